import fs from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { checkDistribution } from "../../../analyze/passes/pass4-distribution.js";
import { DISTRIBUTION } from "../../../vss/distribution/format/table.js";
import { addUser, setPassword, setRight, setSecurity } from "../../../vss/index.js";
import { seeded } from "../../support/random.js";
import { JOB, labelled, RELEASE, released } from "../kit.js";

const TREE = [
  "site add World",
  "site add Europe --parent World",
  "site add Oslo --parent europe",
  "point add hq p/hq --site World",
  "point add paris p/paris --site Europe",
  "point add oslo-1 p/oslo --site Oslo",
];

describe("sites and points", () => {
  test("a release to a site reaches every point at or below it, and one that is down is caught up", async () => {
    const box = await labelled();
    await box.ok(TREE);
    const send = "release $/app --at label:v1 --to europe";
    fs.renameSync(box.path("p/paris"), box.path("p/away"));
    const first = await box.transcript(["site list", send]);
    expect(fs.existsSync(box.path("p/paris"))).toBe(false);
    fs.renameSync(box.path("p/away"), box.path("p/paris"));
    expect(`${first}\n${await box.transcript([send, "point list"])}`).toMatchInlineSnapshot(`
      "$ vss site list
      World     hq
        Europe  paris
          Oslo  oslo-1
      $ vss release $/app --at label:v1 --to europe
      Analyze found no error in 6 files and 6 versions.
      Released Tool 1.0 (6 files, 3.8 KiB) to ~/p/oslo/packages/Tool/1.0
      Change 10.
      Error: ~/p/paris did not get the release. The point ~/p/paris does not exist or cannot be reached.
        Run the command again to catch it up.
      [exit 100]
      $ vss release $/app --at label:v1 --to europe
      Analyze found no error in 6 files and 6 versions.
      Released Tool 1.0 (6 files, 3.8 KiB) to ~/p/paris/packages/Tool/1.0
      ~/p/oslo/packages/Tool/1.0 has this release already.
      Change 11.
      $ vss point list
      POINT   SITE    FOLDER
      hq      World   ~/p/hq     0 releases
      paris   Europe  ~/p/paris  1 release
      oslo-1  Oslo    ~/p/oslo   1 release"
    `);
    await box.ok("release verify");
    await box.expectClean();
  });

  test("a job takes its package to points that lack it, also to one that joins the site later", async () => {
    const kit = await released();
    await kit.box.ok([...TREE, JOB.replace("--to point", "--to Oslo"), "point add oslo-2 p/later --site Oslo"]);
    expect(await kit.pass("", "p/later")).toEqual(["j1 install success 10008"]);
    const holders = (await kit.box.json("point list")).filter(({ releases }) => releases.length > 0);
    expect(holders.map(({ name }) => name)).toEqual([kit.box.path("point"), "oslo-1", "oslo-2"]);
    await kit.box.ok("release verify");
  });

  test("a job stands when its point is down, and the same command catches the point up", async () => {
    const kit = await released();
    await kit.box.ok("point add main point");
    const add = JOB.replace("--to point", "--to main");
    fs.renameSync(kit.box.path("point"), kit.box.path("away"));
    expect(await kit.box.run(add)).toMatchObject({
      status: 100,
      stderr: expect.stringContaining("main was not updated"),
    });
    fs.renameSync(kit.box.path("away"), kit.box.path("point"));
    expect(await kit.pass()).toEqual([]);
    expect(await kit.box.json(add)).toMatchObject({ change: null, points: [{ status: "updated" }] });
    expect(await kit.pass()).toEqual(["j1 install success 10008"]);
  });

  test("a remove job takes a package off its points once, and a new release brings it back", async () => {
    const kit = await released();
    const { box } = kit;
    await kit.releaseVersion("2.0");
    await box.ok("job add later --type remove --package Tool@2.0 --to point --from 2999-01-01");
    await box.ok("job add gone --type remove --package Tool@1.0 --to point --dry-run");
    expect(fs.readdirSync(box.path("point/packages/Tool"))).toEqual(["1.0", "2.0"]);
    await box.ok(["job add gone --type remove --package Tool@1.0 --to point", "release verify"]);
    expect(fs.readdirSync(box.path("point/packages/Tool"))).toEqual(["2.0"]);
    expect((await box.json("job status")).map(({ counts }) => counts)).toMatchObject([{ pending: 1 }, { success: 1 }]);
    await box.refused(JOB.replace("Tool", "Tool@1.0"), /removed from every point/);
    await box.ok(["release $/app --at label:v1 --to point", "point update"]);
    expect((await box.json("release verify")).map(({ version }) => version).sort()).toEqual(["1.0", "2.0"]);
  });

  test("bad input is refused, and changes nothing", async () => {
    const { box } = await released();
    await box.ok([...TREE, JOB]);
    const other = JOB.replace("j1", "j2");
    const cases: Array<[string, RegExp]> = [
      ["site add EUROPE", /site EUROPE already/],
      ["site add hq", /point hq already/],
      ["site add X --parent Mars", /no site Mars/],
      ["site add ../x", /cannot be the name/],
      ["site remove Europe", /still used by the site Oslo, the point paris/],
      ["point add again p/hq", /is the point hq already/],
      ["point add web http://127.0.0.1/", /not a URL/],
      ["point add nowhere", /has a folder or is remote/],
      ["point add inner db/data/point", /lies in the database's data folder/],
      ["release $/app --at label:v1 --to db/data", /lies in the database's data folder/],
      ["point remove point", /still used by the job j1/],
      ["collection remove lab", /still used by the job j1/],
      ["collection set q --query 'memory > lots'", /column 10: a number/],
      [`${JOB} --optional`, /job j1 already/],
      [other.replace("Install", "Nope"), /no program Nope\.\n.*Install, Uninstall/],
      [`${other} --uninstall Nope`, /no program Nope/],
      [other.replace("Tool", "Tool@9"), /Tool@9 has not been released/],
      [other.replace("lab", "mars"), /no collection mars/],
      [`${other} --type share`, /has no ShareName/],
      [`${other} --from 2030-02-02 --expires 2030-02-01`, /expire before it starts/],
      [`${other} --expires 02/03/2030`, /not a date/],
      ["job delete j9", /no job j9/],
      ["job status j9", /no job j9/],
    ];
    for (const [command, message] of cases) await box.refused(command, message);
  });

  test("what nothing uses can be removed, and a removed point loses only its job list", async () => {
    const { box } = await released();
    await box.ok([
      "site add A",
      "point add main point --site A",
      "point remove main",
      "site remove a",
      "collection remove LAB",
    ]);
    for (const kind of ["site", "point", "collection"]) expect(await box.json(`${kind} list`)).toEqual([]);
    expect([RELEASE, "point/jobs.json"].map((name) => fs.existsSync(box.path(name)))).toEqual([true, false]);
  });

  test("with security on, only an admin changes them, and another user's release leaves the job list alone", async () => {
    const kit = await released();
    const { box } = kit;
    await box.ok(JOB);
    await setPassword(await box.open({ user: "Admin" }), "secret");
    const admin = await box.open({ user: "Admin", password: "secret" });
    await addUser(admin, "bob");
    await setSecurity(admin, true);
    await setRight(admin, "$/", "bob", "add");
    const bob = { user: "bob", env: { VSS_KEY: "bob.pem" } };
    const commands = [
      "site add A",
      "point add p p",
      "point remove point",
      "point update",
      "collection set lab",
      JOB,
      "job delete j1",
    ];
    for (const command of [...commands, "release bundle b --for point"])
      await box.refused(command, /only an admin/, bob);
    const list = box.read("point/jobs.json");
    expect((await box.run("release $/app --at label:v1 --to point new", bob)).stderr).toMatch(
      /only an admin can make it a point/,
    );
    expect(box.read("point/jobs.json")).toBe(list);
    expect(await box.json("point list", bob)).toHaveLength(1);
    await box.ok("job delete j1", { user: "Admin", env: { SSPWD: "secret" } });
  });

  test("they are in a backup, and outlive the loss of one of their two files", async () => {
    const { box } = await released();
    await box.ok([...TREE, JOB, "backup copy"]);
    const all = (db: string) =>
      Promise.all(["site", "point", "collection", "job"].map((kind) => box.json(`${kind} list --db ${db}`)));
    const before = await all("db");
    expect(before.map(({ length }) => length)).toEqual([3, 4, 1, 1]);
    box.write({ "db/data/distribution.dat": "rot" });
    expect([await all("copy"), await all("db")]).toEqual([before, before]);
  });

  test("Analyze finds what refers to nothing", async () => {
    const { box } = await released();
    await box.ok([...TREE, JOB]);
    const table = await (await box.open()).read({}, ({ view }) => view.table(DISTRIBUTION));
    const messages = (value: typeof table) =>
      [...checkDistribution(value, { scope: undefined })].map(({ message }) => message);
    expect(messages(table)).toEqual([]);
    const sites = [
      { name: "World", parent: "Europe" },
      { name: "Europe", parent: "World" },
    ];
    expect(messages({ ...table, sites, collections: [], packages: [] })).toEqual([
      "The site World lies in itself.",
      "The site Europe lies in itself.",
      "The point oslo-1 belongs to Oslo, which does not exist.",
      "The job j1 names the collection lab, which does not exist.",
      "The job j1 names the release Tool 1.0, which does not exist.",
    ]);
  });
});

describe("a bundle", () => {
  test("carries a release and the job list to a remote point, but never an older list", async () => {
    const kit = await released({ "empty/": "", nothing: "" }, (box) =>
      fs.symlinkSync("data/tool.bin", box.path("app/link")),
    );
    const { box } = kit;
    box.write({ "admins.txt": `# Ann\r\n${kit.key}\r\n` });
    await box.ok(["point add ship --remote", `${JOB.replace("--to point", "--to ship")} --uninstall Uninstall`]);
    await box.ok("release bundle first --package Tool --for ship");
    const receive = (file: string) =>
      box.json(`point receive ${file} --to ship-point --trust admins.txt`, { env: { SSDIR: "" } });
    expect(await receive("first")).toMatchObject({ release: { status: "released" }, jobList: "updated" });
    expect(box.tree("ship-point/packages")).toEqual(box.tree("point/packages"));
    expect(await kit.pass("", "ship-point")).toEqual(["j1 install success 10008"]);
    await box.refused("release bundle first --for ship", /exists already/);
    await box.ok(["job delete j1", "release bundle second --for ship", "release bundle wrong --for point"]);
    await receive("second");
    expect(await receive("first")).toMatchObject({ release: { status: "unchanged" }, jobList: "older" });
    await box.refused("point receive wrong --to ship-point --trust admins.txt", /made for another point/);
    expect(await kit.pass("", "ship-point")).toEqual(["j1 uninstall success 10015"]);
  });

  test("that is altered, cut short, padded or from another key leaves no release", async () => {
    const { box, key } = await released({ "big.bin": seeded(1).bytes(200_000) });
    await box.ok("release bundle good --package Tool");
    const packed = fs.readFileSync(box.path("good"));
    const repacked = (change: (text: string) => string) =>
      gzipSync(Buffer.from(change(gunzipSync(packed).toString("latin1")), "latin1"));
    const cases: Array<[Buffer, RegExp, string?]> = [
      [repacked((text) => text.replace(/payload$/, "PAYLOAD")), /tool\.bin in .* does not match/],
      [repacked((text) => text.replace("install.sh", "../../x.sh")), /does not match its signature/],
      [repacked((text) => `${text}more`), /holds more than/],
      [packed.subarray(0, 100_000), /cut short/],
      [Buffer.from("plain text"), /no bundle/],
      [gzipSync("other"), /not a bundle/],
      [packed, /not trusted/, `ed25519:${"A".repeat(43)}`],
    ];
    for (const [bytes, message, trusted = key] of cases) {
      box.write({ bad: bytes });
      await box.refused(`point receive bad --to far --trust ${trusted}`, message);
      expect(fs.existsSync(box.path("far/packages"))).toBe(false);
    }
    await box.refused(`point receive missing --to far --trust ${key}`, /missing: it does not exist/);
  });
});
