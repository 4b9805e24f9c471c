import fs from "node:fs";
import { expect, test } from "vitest";
import * as vss from "../../vss/index.js";
import { sandbox } from "../support/sandbox.js";

test("a get skips edited files, names them, and does the rest", async () => {
  const box = await sandbox({ "a.txt": "a1", "b.txt": "b1" });
  await box.ok("get . --into ../copy");
  box.write({ "app/a.txt": "a2", "app/b.txt": "b2", "copy/a.txt": "mine" });
  await box.ok("checkin --all");
  expect(
    await box.transcript(["get .", "get . --skip-edited", "get . --force --dry-run"], { cwd: "copy" }),
  ).toMatchInlineSnapshot(`
    "$ vss get .
    got     $/app/b.txt (version 2)
    1 file written, 0 removed, 0 up to date.
    Error: Skipped $/app/a.txt: ~/copy/a.txt has local edits.
      Check them in, or give --force to replace them or --skip-edited to leave them.
    [exit 100]
    $ vss get . --skip-edited
    0 files written, 0 removed, 1 up to date.
    Warning: Skipped $/app/a.txt: ~/copy/a.txt has local edits.
    $ vss get . --force --dry-run
    (dry run) got     $/app/a.txt (version 2)
    Dry run: 1 file written, 0 removed, 1 up to date. Nothing was changed."
  `);
  expect(box.tree("copy")).toEqual({ "a.txt": "mine", "b.txt": "b2" });
  await box.ok("get . --force", { cwd: "copy" });
  expect(box.tree("copy")).toEqual({ "a.txt": "a2", "b.txt": "b2" });
});

test("an edit that keeps size and modification time is still seen", async () => {
  const box = await sandbox({ "a.txt": "aaaa" });
  const stamp = () => fs.utimesSync(box.path("app/a.txt"), 499162500, 499162500);
  stamp();
  await box.ok("status");
  box.write({ "app/a.txt": "bbbb" });
  stamp();
  expect(await box.json("status")).toMatchObject([{ local: "changed" }]);
});

test("with no item, a get takes the project of the working folder", async () => {
  const box = await sandbox({ "a.txt": "a", "sub/b.txt": "b" });
  box.remove("app/sub");
  await box.ok("get -R");
  expect(box.tree("app")).toEqual({ "a.txt": "a", "sub/b.txt": "b" });
});

test("a file that was never fetched is not overwritten", async () => {
  const box = await sandbox({ "a.txt": "theirs" });
  box.write({ "other/a.txt": "mine" });
  expect((await box.run("get . --into ../other")).status).toBe(100);
  expect(box.read("other/a.txt")).toBe("mine");
});

test("a recursive get removes what left the project, unless it was edited or was never ours", async () => {
  const box = await sandbox({ "gone.txt": "g", "edited.txt": "e", "sub/x.txt": "x", "kept/y.txt": "y" });
  box.write({ "app/edited.txt": "mine", "app/kept/own.txt": "own" });
  await box.ok(["delete gone.txt edited.txt sub kept", "get ."]);
  expect(Object.keys(box.tree("app"))).toHaveLength(5);
  const { status, stderr } = await box.run("get . -R");
  expect([status, stderr]).toEqual([100, expect.stringContaining("edited.txt has local edits")]);
  await box.ok("get . -R --force");
  expect(box.tree("app")).toEqual({ "edited.txt": "mine", "kept/own.txt": "own" });
});

test("a label or change gives the tree as it was, by the old path or the new, across renames, moves and deletes", async () => {
  const then = { "a.txt": "a1", "lib/b.txt": "b1", "lib/deep/c.txt": "c1" };
  const box = await sandbox(then);
  await box.ok("label . 1.0");
  box.write({ "app/a.txt": "a2", "app/new.txt": "new" });
  await box.ok([
    "checkin --all",
    "rename a.txt z.txt",
    "delete lib/b.txt",
    "move lib $/",
    "create $/all",
    "move $/app $/all",
    "rename $/all/app kit",
    "create $/app",
  ]);
  box.defaults.cwd = ".";
  const gets = [
    ["$/all/kit", "label:1.0"],
    ["$/app", "label:1.0"],
    ["$/all/kit", "change:2"],
    ["$/app", "change:3"],
    ["$/all/kit", "1"],
  ];
  for (const [index, [path, at]] of gets.entries()) {
    await box.ok(`get ${path} -R --at ${at} --into old${index}`);
    expect(box.tree(`old${index}`)).toEqual(then);
  }
  for (const [path, text] of [
    ["$/all/kit/z.txt", "a1"],
    ["$/all/kit/a.txt", "a1"],
    ["$/lib/b.txt", "b1"],
    ["$/lib/deep/c.txt", "c1"],
  ]) {
    expect((await box.run(`view ${path} --at label:1.0`)).stdout).toBe(text);
  }
  await box.refused("view $/all/kit/new.txt --at label:1.0", /has no label "1.0"/);
});

test("a date means the last change by then", async () => {
  const box = await sandbox();
  for (const day of [1, 2, 3]) {
    box.write({ "app/a.txt": `day ${day}` });
    const db = await box.open({ now: () => Date.UTC(2020, 0, day, 12) });
    await (day === 1 ? vss.add(db, ["app"]) : vss.checkInAll(db, { project: "$/app" }));
  }
  const at = async (date: string) => (await box.run(`view $/app/a.txt --at date:${date}`)).stdout;
  expect([
    await at("2020-01-02T11:59Z"),
    await at("2020-01-02T12:00Z"),
    await at("2020-01-02T12:30+01:00"),
    await at("2030-01-01"),
  ]).toEqual(["day 1", "day 2", "day 1", "day 3"]);
});

test("bytes, the executable bit, times, links, empty folders and odd names come back", async () => {
  const box = await sandbox();
  const files = {
    "$OEM$/-rf": "\r\n\x1a\0\xff",
    ".hidden/ spaced name ": "x",
    "驱动/Ünï.txt": "",
    "empty/": "",
    "run.sh": "#!/bin/sh\n",
  };
  box.write(
    Object.fromEntries(Object.entries(files).map(([name, text]) => [`app/${name}`, Buffer.from(text, "latin1")])),
  );
  fs.chmodSync(box.path("app/run.sh"), 0o755);
  fs.utimesSync(box.path("app/run.sh"), 0, new Date("1985-10-26T08:15:00.123Z"));
  fs.symlinkSync("/etc", box.path("app/link"));
  expect((await box.run("add app -R")).stderr).toMatch(
    /Windows cannot hold the name of \$\/app\/.hidden\/ spaced name : it ends in a dot or a space/,
  );
  await box.ok(["get $/app -R --into copy", "get $/app/run.sh --into now --time current --writable"]);
  expect(box.tree("copy")).toEqual({ ...files, link: "-> /etc" });
  const [stored, now] = ["copy", "now"].map((folder) => fs.statSync(box.path(`${folder}/run.sh`)));
  expect([stored.mode & 0o700, stored.mtime.toISOString()]).toEqual([0o500, "1985-10-26T08:15:00.123Z"]);
  expect([now.mode & 0o700, now.mtime.getFullYear() > 2000]).toEqual([0o700, true]);
});

test("a get never writes or deletes through a link", async () => {
  const box = await sandbox({ "sub/a.txt": "a", "old/b.txt": "b" });
  box.write({ "outside/b.txt": "b" });
  for (const name of ["sub", "old"]) {
    box.remove(`app/${name}`);
    fs.symlinkSync("../outside", box.path(`app/${name}`));
  }
  await box.ok("delete old");
  expect((await box.run("get . -R --force")).stderr).toMatch(
    /Skipped \$\/app\/sub: .* is blocked by a file, folder or link/,
  );
  expect(box.tree("outside")).toEqual({ "b.txt": "b" });
});

test("a state file that names a path outside the folder deletes nothing", async () => {
  const box = await sandbox({ "a.txt": "same" });
  box.write({ "victim.txt": "same" });
  for (const [name, text] of Object.entries(box.tree("app/.vss"))) {
    for (let bucket = 0; text.includes("a.txt") && bucket < 64; bucket++) {
      box.write({
        [`app/.vss/${name.replace(/\d+\.json/, `${bucket}.json`)}`]: text.replace("a.txt", "../victim.txt"),
      });
    }
  }
  await box.ok("get . -R");
  expect(box.read("victim.txt")).toBe("same");
});

test("names follow a change of case, and a file may become a folder", async () => {
  const box = await sandbox({ "dir/readme.txt": "r", thing: "file" });
  await box.ok("get . -R --into ../copy");
  fs.renameSync(box.path("app/dir"), box.path("app/DIR"));
  fs.renameSync(box.path("app/DIR/readme.txt"), box.path("app/DIR/README.TXT"));
  box.remove("app/thing");
  box.write({ "app/thing/inside": "i" });
  await box.ok(["checkin --all", "get . -R --into ../copy"]);
  expect(box.tree("copy")).toEqual({ "DIR/README.TXT": "r", "thing/inside": "i" });
  expect(await box.json("history DIR/README.TXT")).toHaveLength(1);
});

test("a checked-out file follows its rename, edits and all", async () => {
  const box = await sandbox({ "sub/a.txt": "a", "sub/b.txt": "b" });
  await box.ok("checkout sub");
  box.write({ "app/sub/a.txt": "a2", "app/sub/b.txt": "b2" });
  await box.ok(["rename sub lib", "checkin lib/a.txt", "get . -R --skip-edited", "checkin lib/b.txt"]);
  expect(box.tree("app")).toEqual({ "lib/a.txt": "a2", "lib/b.txt": "b2" });
  expect((await box.run("view lib/b.txt")).stdout).toBe("b2");
});

test("a cloaked project is passed over, and its files are left alone", async () => {
  const box = await sandbox({ "a.txt": "a", "samples/big.bin": "big" });
  await box.ok(["cloak samples", "get . -R --into ../copy", "get . -R", "checkin --all --force"], {});
  await box.ok("checkin --all --force", { cwd: "copy" });
  expect([box.tree("copy"), box.tree("app")]).toEqual([{ "a.txt": "a" }, { "a.txt": "a", "samples/big.bin": "big" }]);
  await box.ok(["decloak samples", "get . -R --into ../copy"]);
  expect(box.tree("copy")).toEqual(box.tree("app"));
});
