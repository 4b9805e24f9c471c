import fs from "node:fs";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { type Sandbox, sha } from "../../support/sandbox.js";
import { definition, FILES, INSTALL, labelled, modeOf, RELEASE, released } from "../kit.js";

const SEND = "release $/app --at label:v1 --to point";

async function damage(box: Sandbox, project: string, name: string) {
  const { physical } = (await box.json(`dir ${project}`)).find(({ path }) => path.endsWith(name));
  box.write({ [`db/data/${physical[0]}/${physical}.a`]: "rot" });
}

describe("a release", () => {
  test("without a definition or a key takes the project's name and the label, and makes a key", async () => {
    const files = { "a.txt": "one\r\n\x1a", "sub/b.bin": "\0\x01", "empty/": "", "manual.pdf": "%PDF-1.7 [PDF]" };
    const box = await labelled(files);
    expect(await box.transcript([SEND, SEND, "release list", "release verify"])).toMatchInlineSnapshot(`
      "$ vss release $/app --at label:v1 --to point
      Analyze found no error in 3 files and 3 versions.
      Released app v1 (3 files, 22 bytes) to ~/point/packages/app/v1
      Change 4.
      $ vss release $/app --at label:v1 --to point
      Analyze found no error in 3 files and 3 versions.
      ~/point/packages/app/v1 has this release already.
      Nothing to do.
      $ vss release list
      app  v1  $/app  ann  TIME  ~/point
      $ vss release verify
      ~/point/packages/app/v1: all 3 files as released."
    `);
    expect(box.tree("point/packages/app/v1/files")).toEqual(files);
    const manifest = JSON.parse(box.read("point/packages/app/v1/manifest.json"));
    expect(manifest).toMatchObject({ database: (await box.open()).guid, project: "$/app", label: "v1", change: 3 });
    expect(manifest.analyze).toMatchObject({ scope: "release", passes: 4, errors: 0, files: 3 });
    expect(manifest.files[0]).toMatchObject({ path: "a.txt", size: 6, sha256: sha(files["a.txt"]) });
    await box.expectClean();
  });

  test("holds the label's tree, and not what was checked in later", async () => {
    const box = await labelled({ "a.txt": "old" });
    box.write({ "app/a.txt": "new", "app/b.txt": "later" });
    await box.ok("checkin --all", { cwd: "app" });
    await box.ok(SEND);
    expect(box.tree("point/packages/app/v1/files")).toEqual({ "a.txt": "old" });
  });

  test("is refused for damage in what it depends on, and elsewhere only with --full", async () => {
    const box = await labelled();
    box.write({ "other/x.txt": "unrelated" });
    await box.ok("add other -R");
    await damage(box, "$/other", "x.txt");
    await box.refused(`${SEND} --full`, /Analyze found .* in the database/);
    expect(fs.existsSync(box.path("point"))).toBe(false);
    await box.ok(SEND);
    await damage(box, "$/app", "tool.sms");
    await box.refused(`${SEND}2`, /Analyze found .* what the release depends on[\s\S]*tool\.sms/);
    expect(fs.existsSync(box.path("point2"))).toBe(false);
  });

  test("is refused for an error in its definition, or for two definitions", async () => {
    const box = await labelled({ "a.sms": definition([INSTALL]).replace("CommandLine=sh install.sh", "") });
    await box.refused(SEND, /\$\/app\/a\.sms has 1 error\. Line 8: .*CommandLine/);
    const two = await labelled({ "a.sms": definition([INSTALL]), "B.PDF": definition([INSTALL]) });
    await two.refused(SEND, /more than one definition/);
    expect([box, two].filter((one) => fs.existsSync(one.path("point")))).toEqual([]);
  });

  test("never changes: other content under its name is refused on every point", async () => {
    const { box } = await released();
    box.write({ "app/data/tool.bin": "other" });
    await box.ok(["checkin --all", "label $/app v2"], { cwd: "app" });
    const before = box.tree("point");
    await box.refused("release $/app --at label:v2 --to point", /Tool 1\.0 has been released .* never changes/);
    await box.refused("release $/app --at label:v2 --to fresh", /never changes/);
    expect((await box.json(SEND)).change).toBe(null);
    expect(box.tree("point")).toEqual(before);
  });

  test("does not replace another database's release, nor write to any other point then", async () => {
    const { box } = await released();
    const other = await labelled({ ...FILES, "data/tool.bin": "theirs" });
    await other.refused(`release $/app --at label:v1 --to mine ${box.path("point")}`, /never changes/);
    expect(fs.existsSync(other.path("mine"))).toBe(false);
  });

  test("in a dry run writes nothing, and makes no key", async () => {
    const box = await labelled();
    expect(await box.json(`${SEND} --dry-run`)).toMatchObject({ name: "Tool", change: null, key: null });
    expect(fs.readdirSync(box.root).sort()).toEqual(["app", "db"]);
  });

  test("with a hostile name stays inside the point", async () => {
    const box = await labelled({ "a.sms": definition([INSTALL], { version: ".." }).replace("=Tool", "=../../up") });
    await box.ok([SEND, "release verify point"]);
    expect(fs.readdirSync(box.path("point/packages/%2E.%2F..%2Fup"))).toEqual(["%2E%2E"]);
  });

  test("is not written through a link on the point", async () => {
    const box = await labelled();
    box.write({ "point/": "", "outside/": "" });
    fs.symlinkSync(box.path("outside"), box.path("point/packages"));
    await box.refused(SEND, /packages is a link/);
    expect(box.tree("outside")).toEqual({});
  });

  test("reads its definition in a code page that is named", async () => {
    const box = await labelled({ "a.sms": iconv.encode(definition([INSTALL]).replace("Tool", "Büro"), "cp850") });
    expect((await box.json(`${SEND} --code-page cp850`)).name).toBe("Büro");
  });

  test("reuses the files that the point has, but not a damaged one", async () => {
    const kit = await released();
    kit.edit(`${RELEASE}/files/data/tool.bin`, (text) => text.toUpperCase());
    expect((await kit.releaseVersion("2.0")).points).toMatchObject([{ status: "released", reused: 4 }]);
    await kit.box.ok("release verify point/packages/Tool/2.0");
    expect(modeOf(kit.box, "point/packages/Tool/2.0/files/install.sh")).toBe("444");
  });

  test.each([
    ["UserRead, GuestRead, UserWrite, GuestWrite", "444", "555", "755"],
    ["UserRead, UserWrite", "440", "550", "750"],
    ["GuestWrite", "400", "500", "700"],
  ])("with the access %s has the modes %s, %s and %s", async (access, file, executable, folder) => {
    const files = { "tool.sms": definition([INSTALL], { head: `WorkstationAccess=${access}` }) };
    const { box } = await released(files, (one) => fs.chmodSync(one.path("app/install.sh"), 0o755));
    const names = ["files/data/tool.bin", "manifest.json", "files/install.sh", "files/data", "."];
    expect(names.map((name) => modeOf(box, `${RELEASE}/${name}`))).toEqual([file, file, executable, folder, folder]);
  });
});

describe("verify", () => {
  test("names each altered, missing and extra file", async () => {
    const kit = await released();
    kit.box.write({ [`${RELEASE}/files/data/tool.bin`]: "PAYLOAD", [`${RELEASE}/files/new.txt`]: "" });
    kit.box.remove(`${RELEASE}/files/good.mif`);
    expect(await kit.box.transcript(["release verify point", SEND])).toMatchInlineSnapshot(`
      "$ vss release verify point
      ~/point/packages/Tool/1.0: 3 problems.
        extra    new.txt
        missing  good.mif
        altered  data/tool.bin
      Error: 1 release failed to verify.
        Remove the release's folder from the point, and release it again.
      [exit 100]
      $ vss release $/app --at label:v1 --to point
      Error: ~/point/packages/Tool/1.0 is there, but is not sound (new.txt: extra).
        Remove that folder and release again.
      [exit 100]"
    `);
  });

  test("sees a manifest that was edited to match, a lost signature, and another key", async () => {
    const kit = await released();
    const problems = async (more = "") =>
      JSON.parse((await kit.box.run(`release verify point --json ${more}`)).stdout)[0].problems;
    expect(await problems(`--trust ${kit.key}`)).toEqual([]);
    expect(await problems(`--trust ed25519:${"A".repeat(43)}`)).toEqual([
      { path: "manifest.sig", problem: "untrusted-key" },
    ]);
    kit.box.write({ [`${RELEASE}/files/data/tool.bin`]: "PAYLOAD" });
    kit.edit(`${RELEASE}/manifest.json`, (text) => text.replace(sha("payload"), sha("PAYLOAD")));
    expect(await problems()).toEqual([{ path: "manifest.sig", problem: "bad-signature" }]);
    kit.box.remove(`${RELEASE}/manifest.sig`);
    expect(await problems()).toEqual([{ path: "manifest.sig", problem: "missing" }]);
  });
});

describe("the key", () => {
  test("is made once, for its owner alone, and lies neither in the database nor on the point", async () => {
    const { box, key } = await released();
    expect(key).toMatch(/^ed25519:[\w-]{43}$/);
    expect((await box.run("key show")).stdout).toBe(`${key}\n`);
    expect(modeOf(box, "keys/signing-key.pem")).toBe("600");
    const secret = box.read("keys/signing-key.pem").split("\n")[1] ?? "";
    expect(JSON.stringify([box.tree("db"), box.tree("point")])).not.toContain(secret);
    for (const folder of ["db", "point"]) {
      await box.refused(SEND, /would lie in/, { env: { VSS_KEY: box.path(`${folder}/k.pem`) } });
      expect(fs.existsSync(box.path(`${folder}/k.pem`))).toBe(false);
    }
  });

  test("lies in the config folder when VSS_KEY is not set", async () => {
    const box = await labelled();
    await box.ok("key show", { env: { VSS_KEY: undefined, XDG_CONFIG_HOME: box.path("config") } });
    expect(modeOf(box, "config/vss/signing-key.pem")).toBe("600");
  });

  test("is never replaced when it cannot be read, and is never released", async () => {
    const { box } = await released();
    box.write({ "junk.pem": "junk", "leak/k.pem": box.read("keys/signing-key.pem") });
    await box.refused(SEND, /not an unencrypted Ed25519/, { env: { VSS_KEY: "junk.pem" } });
    expect(box.read("junk.pem")).toBe("junk");
    await box.ok(["add leak -R", "label $/leak 1"]);
    await box.refused("release $/leak --at label:1 --to point", /k\.pem in \$\/leak is your private signing key/);
  });
});
