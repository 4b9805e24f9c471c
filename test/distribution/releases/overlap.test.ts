import fs from "node:fs";
import { expect, test } from "vitest";
import { runsOf } from "../../../vss/distribution/point/contents.js";
import { manyFiles, openBelow, overlapCalls } from "../../support/distant-disk.js";
import { seeded } from "../../support/random.js";
import type { Sandbox } from "../../support/sandbox.js";
import { definition, FILES, INSTALL, JOB, labelled, modeOf, RELEASE, released, SUCCESS, serve } from "../kit.js";

const SEND = "release $/app --at label:v1 --to point";
const SHARING = "[Setup Package for Sharing]\nShareName=T\nShareAccess=UserRead, UserWrite\n";
const PACKAGE = {
  ...FILES,
  ...manyFiles(150),
  "tool.sms": definition([INSTALL], { head: "WorkstationAccess=UserRead, GuestRead", tail: SHARING }),
  "large.bin": seeded(1).bytes(2_500_000),
  "deep/er/empty.txt": "",
};
const LONG_AGO = new Date("2001-02-03T04:05:06.007Z");

function prepare(box: Sandbox) {
  fs.chmodSync(box.path("app/install.sh"), 0o755);
  fs.utimesSync(box.path("app/data/tool.bin"), LONG_AGO, LONG_AGO);
  fs.symlinkSync("data/tool.bin", box.path("app/link"));
}

test("a release writes its files side by side, with the label's content, times and modes, whatever the umask", async () => {
  const box = await labelled(PACKAGE, prepare);
  const atLabel = box.tree("app");
  box.write(Object.fromEntries(Object.entries(manyFiles(40, 2)).map(([name, text]) => [`app/${name}`, text])));
  await box.ok("checkin --all", { cwd: "app" });
  const calls = overlapCalls();
  const umask = process.umask(0o077);
  await box.ok(SEND).finally(() => process.umask(umask));
  expect(calls.most.create).toBeGreaterThan(8);
  expect(calls.blockingReads.filter((path) => /\/data\/[a-z]\//.test(path)).length).toBeLessThan(30);
  expect(box.tree(`${RELEASE}/files`)).toEqual(atLabel);
  expect(fs.statSync(box.path(`${RELEASE}/files/data/tool.bin`)).mtime).toEqual(LONG_AGO);
  const names = ["files/part4/file149.txt", "files/large.bin", "manifest.sig", "files/install.sh", "files/deep/er"];
  expect(names.map((name) => modeOf(box, `${RELEASE}/${name}`))).toEqual(["444", "444", "444", "555", "755"]);
  expect(openBelow(box.root)).toEqual([]);
});

test.each([
  ["makeFolder", 5],
  ["create", 100],
  ["fstat", 1],
  ["write", 100],
  ["futimes", 140],
])("a release in which a %s fails in mid-flight leaves nothing open, and nothing on the point", async (kind, nth) => {
  const box = await labelled(PACKAGE, prepare);
  const calls = overlapCalls();
  calls.fail(kind, nth);
  await box.refused(SEND, /input\/output error/);
  expect([calls.inFlight(), openBelow(box.root), box.tree("point")]).toEqual([0, [], {}]);
  await box.ok([SEND, "release verify point"]);
});

test("on a share only large files are taken from the point's other releases", async () => {
  const kit = await released(PACKAGE, prepare);
  overlapCalls();
  expect((await kit.releaseVersion("2.0")).points).toMatchObject([{ status: "released", reused: 1 }]);
  expect(kit.box.tree("point/packages/Tool/2.0/files")).toEqual(kit.box.tree("app"));
  expect(modeOf(kit.box, "point/packages/Tool/2.0/files/large.bin")).toBe("444");
});

test("another point, its share and a bundle get the same files", async () => {
  const { box, key } = await released(PACKAGE, prepare);
  const calls = overlapCalls();
  await box.ok([
    "point add second second",
    "job add s --type share --package Tool --collection lab --to second",
    "release bundle carried --package Tool",
    `point receive carried --to third --trust ${key}`,
  ]);
  for (const copy of ["second/packages/Tool/1.0/files", "second/shares/T", "third/packages/Tool/1.0/files"])
    expect(box.tree(copy)).toEqual(box.tree("app"));
  expect(modeOf(box, "second/shares/T/part0/file0.txt")).toBe("660");
  expect([calls.inFlight(), openBelow(box.root)]).toEqual([0, []]);
});

test("verify reads side by side, and names the problems in the manifest's order", async () => {
  const { box } = await released(PACKAGE, prepare);
  box.write({ [`${RELEASE}/files/part4/file4.txt`]: "altered", [`${RELEASE}/files/part2/new.txt`]: "" });
  for (const name of ["part0/file5.txt", "link"]) box.remove(`${RELEASE}/files/${name}`);
  fs.symlinkSync("large.bin", box.path(`${RELEASE}/files/link`));
  const calls = overlapCalls();
  expect(JSON.parse((await box.run("release verify point --json")).stdout)[0].problems).toEqual([
    { path: "part2/new.txt", problem: "extra" },
    { path: "link", problem: "altered" },
    { path: "part0/file5.txt", problem: "missing" },
    { path: "part4/file4.txt", problem: "altered" },
  ]);
  expect(calls.most.open).toBeGreaterThan(4);
});

test("the agent fetches side by side, runs nothing after a failed read, and goes on in the next pass", async () => {
  const kit = await released(PACKAGE, prepare);
  await kit.box.ok(JOB);
  const calls = overlapCalls();
  calls.fail("read", 60);
  expect(await kit.pass()).toEqual(["j1 install failed null"]);
  expect(calls.most.open).toBeGreaterThan(8);
  expect([calls.inFlight(), openBelow(kit.box.root), kit.trace]).toEqual([0, [], []]);
  expect(await kit.pass()).toEqual(SUCCESS);
});

test.each([
  ["a link", (path: string) => fs.symlinkSync("file5.txt", path)],
  ["a folder", (path: string) => fs.mkdirSync(path)],
])("the agent refuses %s in the place of a file that it fetches beside others", async (_what, plant) => {
  const kit = await released(manyFiles(20));
  await kit.box.ok(JOB);
  kit.box.remove(`${RELEASE}/files/part0/file0.txt`);
  plant(kit.box.path(`${RELEASE}/files/part0/file0.txt`));
  overlapCalls();
  expect((await kit.agent()).stderr).toMatch(/file0\.txt is a link, or is no ordinary file/);
  expect([openBelow(kit.box.root), kit.trace]).toEqual([[], []]);
});

test("the agent asks a web server for several files at once", async () => {
  const kit = await released(manyFiles(6));
  await kit.box.ok(JOB);
  const held: Array<() => void> = [];
  const url = await serve(({ method, url = "" }, response) => {
    const answer = () => void response.end(fs.readFileSync(kit.box.path(`point${url}`)));
    if (method !== "GET") response.writeHead(405).end();
    else if (!url.includes("/part")) answer();
    else if (held.push(answer) === 6) for (const one of held) one();
  });
  expect(await kit.pass("", url)).toEqual(SUCCESS);
});

test("files are taken in runs of up to 32 MiB, and a larger one by itself", () => {
  const files = [1, 31, 1, 100, 0, 2].map((size) => ({ path: "", size: size << 20, sha256: "", modified: "" }));
  expect([...runsOf(files)].map((run) => run.map(({ size }) => size >> 20))).toEqual([[1, 31], [1], [100], [0, 2]]);
});
