import { expect, test } from "vitest";
import * as vss from "../../vss/index.js";
import { type Sandbox, sandbox } from "../support/sandbox.js";
import { discardDestroyed, edit, otherDatabase, portrait, treeAt } from "./support.js";

/** `$/app`, with a file shared inside it, one shared with `$/lib`, one branched from there, and a label from above. */
async function linked() {
  const box = await sandbox({ "a.txt": "a1\n", "shared.txt": "s1\n", "sub/b.txt": "b1\n" });
  box.write({ "lib/origin.txt": "1\n2\n3\n4\n5\n" });
  await box.ok("add lib -R --to $/", { cwd: "." });
  await edit(box, { "origin.txt": "one\n2\n3\n4\n5\n" }, "lib");
  await box.ok(["share $/app/shared.txt --to $/lib", "share $/app/a.txt --to $/app/sub"]);
  await box.ok(["share $/lib/origin.txt --to $/app", "label $/ above", "branch $/app/origin.txt", "get $/app -R"]);
  await edit(box, { "sub/b.txt": "b2\n" });
  await box.ok("label $/app own");
  return box;
}

const linksOf = async (db: vss.Database, file: string) =>
  (await vss.listLinks(db, file)).map(({ path }) => path).sort();
const labelTrees = (db: vss.Database, project: string) =>
  Promise.all(["above", "own"].map((name) => treeAt(db, project, `label:${name}`)));
const inOther = (box: Sandbox) => ({ env: { SSDIR: box.path("other") } });

test("in another database shares inside stay shares, those outside are reported, and a branch has its earlier history", async () => {
  const box = await linked();
  const [db, other] = [await box.open(), await otherDatabase(box)];
  await box.ok("archive $/app ../app.tgz");
  expect(
    await box.transcript(["restore ../app.tgz --to $/in", "restore ../app.tgz"], inOther(box)),
  ).toMatchInlineSnapshot(`
    "$ vss restore ../app.tgz --to $/in
    Warning: $/in/app/shared.txt was shared with $/lib/shared.txt, and is now a file of its own.
    Restored $/in/app
    Change 2: 2 projects, 4 files, 6 versions.
    $ vss restore ../app.tgz
    $/in/app has all that the archive can give it.
    Nothing to do."
  `);
  expect(await portrait(other, "$/in/app")).toEqual(await portrait(db, "$/app"));
  expect(await labelTrees(other, "$/in/app")).toEqual(await labelTrees(db, "$/app"));
  expect(await linksOf(other, "$/in/app/a.txt")).toEqual(["$/in/app/a.txt", "$/in/app/sub/a.txt"]);
  expect(String(await vss.readFile(other, "$/in/app/origin.txt", { at: 1 }))).toBe("1\n2\n3\n4\n5\n");
  expect(await vss.listDirectory(other, "$/", { recursive: true, deleted: true })).toEqual([]);
  await box.expectClean("other");
});

test.each([
  ["kept", false],
  ["discarded", true],
])(
  "in the same database, with the logs %s, outside shares are linked again and labels above hold",
  async (_what, discards) => {
    const box = await linked();
    const db = await box.open();
    const before = await treeAt(db, "$/", "label:above");
    await box.ok("archive $/app ../app.tgz --delete");
    if (discards) await discardDestroyed(db);
    await box.ok("rename $/lib/shared.txt common.txt");
    await box.expectClean();
    const { shares, mode } = await vss.restore(db, "app.tgz", { to: "$/back" });
    expect(mode).toBe("joined");
    expect(shares).toEqual([{ path: "$/back/app/common.txt", sharedWith: ["$/lib/common.txt"], linked: true }]);
    expect(await linksOf(db, "$/lib/common.txt")).toEqual(["$/back/app/common.txt", "$/lib/common.txt"]);
    expect(await treeAt(db, "$/", "label:above")).toEqual(before);
    expect((await vss.restore(db, "app.tgz", { to: "$/back" })).change).toBeNull();
    await box.expectClean();
  },
);

test("a label keeps the files and projects that have since been moved out, and they come along as deleted", async () => {
  const box = await linked();
  await box.ok(["move $/app/sub $/lib", "get $/lib -R"], { cwd: "lib" });
  await edit(box, { "sub/b.txt": "made outside\n" }, "lib");
  const [db, other] = [await box.open(), await otherDatabase(box)];
  await vss.archive(db, "$/app", "app.tgz");
  await vss.restore(other, "app.tgz");
  expect(await labelTrees(other, "$/app")).toEqual(await labelTrees(db, "$/app"));
  await vss.recoverItems(other, ["$/app/sub"]);
  expect(String(await vss.readFile(other, "$/app/sub/b.txt"))).toBe("b2\n");
  await box.expectClean("other");
});

test("a single file takes the labels above it along, and its pin", async () => {
  const box = await linked();
  await box.ok(["pin $/app/sub/b.txt --at 1", "archive $/app/sub/b.txt ../b.tgz"]);
  const other = await otherDatabase(box);
  await vss.restore(other, "b.tgz");
  const read = async (at?: string) => String(await vss.readFile(other, "$/app/sub/b.txt", { at }));
  expect([await read(), await read("label:above"), await read("label:own")]).toEqual(["b1\n", "b1\n", "b2\n"]);
  await box.expectClean("other");
});

test("two branches of a file outside the archive can still be merged", async () => {
  const box = await linked();
  await box.ok(["share $/lib/origin.txt --to $/app/sub --branch", "get $/app -R"]);
  await edit(box, { "origin.txt": "ONE\n2\n3\n4\n5\n", "sub/origin.txt": "one\n2\n3\n4\nFIVE\n" });
  await otherDatabase(box);
  await box.ok("archive $/app ../app.tgz");
  await box.ok(["restore app.tgz", "checkout $/app -R --into w"], { ...inOther(box), cwd: "." });
  await box.ok("merge $/app/sub/origin.txt --into $/app/origin.txt", { ...inOther(box), cwd: "w" });
  expect(box.read("w/origin.txt")).toBe("ONE\n2\n3\n4\nFIVE\n");
});

test("--to makes a separate copy of what is still there, once", async () => {
  const box = await linked();
  const db = await box.open();
  await box.ok("archive $/app ../app.tgz");
  expect((await vss.restore(db, "app.tgz")).change).toBeNull();
  expect((await vss.restore(db, "app.tgz", { to: "$/copy" })).mode).toBe("new");
  expect((await vss.restore(db, "app.tgz", { to: "$/copy" })).change).toBeNull();
  expect(await portrait(db, "$/copy/app")).toEqual(await portrait(db, "$/app"));
  expect(await linksOf(db, "$/app/a.txt")).toEqual(["$/app/a.txt", "$/app/sub/a.txt"]);
  await box.expectClean();
});

test("a file that was destroyed after the archive was made comes back", async () => {
  const box = await linked();
  const before = await portrait(await box.open(), "$/app");
  await box.ok(["archive $/app ../app.tgz", "destroy $/app/sub/b.txt --yes", "restore ../app.tgz"]);
  expect(await portrait(await box.open(), "$/app")).toEqual(before);
  await box.expectClean();
});

test("a name clash is refused with the database untouched", async () => {
  const box = await linked();
  await box.ok(["archive $/ ../all.tgz", "archive $/app ../app.tgz --delete", "create $/APP $/x/app"]);
  await box.refused("restore ../app.tgz", "$/app collides with $/APP");
  await box.refused("restore ../app.tgz --to $/x", "$/x/app already exists");
  await box.refused("restore ../app.tgz --to $/lib/origin.txt", "is a file");
  await box.refused("restore ../all.tgz --to $/x", "$/x/app already exists");
});

test("an archive of $/ becomes a new project, and is kept out of one whose items its labels would take in", async () => {
  const box = await linked();
  const [db, other] = [await box.open(), await otherDatabase(box)];
  await vss.archive(db, "$/", "all.tgz");
  await vss.createProjects(other, ["$/mine"]);
  await expect(vss.restore(other, "all.tgz")).rejects.toThrow("label above would take in what is there already");
  await vss.restore(other, "all.tgz", { to: "$/theirs" });
  expect(await portrait(other, "$/theirs/app")).toEqual(await portrait(db, "$/app"));
  expect(await treeAt(other, "$/theirs/lib", "label:above")).toEqual(await treeAt(db, "$/lib", "label:above"));
  expect((await vss.restore(other, "all.tgz", { to: "$/theirs" })).change).toBeNull();
  await box.expectClean("other");
});

test("an archive of old versions names the newer one that must be restored first", async () => {
  const box = await linked();
  const before = await portrait(await box.open(), "$/app");
  await box.ok(["archive $/app ../old.tgz --through label:above --delete", "archive $/app ../rest.tgz --delete"]);
  await box.refused("restore ../old.tgz", /Newer history of \$\/app is in the archive .*rest\.tgz/);
  await box.ok(["restore ../rest.tgz", "restore ../old.tgz"]);
  expect(await portrait(await box.open(), "$/app")).toEqual(before);
});

test("alone in another database, an archive of old versions gives the project as it was then", async () => {
  const box = await linked();
  const [db, other] = [await box.open(), await otherDatabase(box)];
  await vss.archive(db, "$/app", "old.tgz", { through: "label:above" });
  await vss.archive(db, "$/app", "whole.tgz");
  const { change } = await vss.restore(other, "old.tgz");
  expect(await treeAt(other, "$/app", `change:${change}`)).toEqual(await treeAt(db, "$/app", "label:above"));
  expect((await vss.restore(other, "old.tgz")).change).toBeNull();
  await expect(vss.restore(other, "whole.tgz")).rejects.toMatchObject({ code: "NAME_CLASH" });
  await box.expectClean("other");
});

test("old versions find their project after it has moved through two databases", async () => {
  const box = await linked();
  const [db, second, third] = [await box.open(), await otherDatabase(box), await otherDatabase(box, "third")];
  const before = await portrait(db, "$/app");
  expect(
    (await vss.archive(db, "$/app", "old.tgz", { through: "label:above", delete: true })).removed?.versions,
  ).toBeGreaterThan(0);
  await vss.archive(db, "$/app", "first.tgz");
  await vss.restore(second, "first.tgz");
  await vss.archive(second, "$/app", "second.tgz");
  for (const file of ["second.tgz", "old.tgz"]) await vss.restore(third, file);
  expect(await portrait(third, "$/app")).toEqual(before);
});

test("a project that was deleted after the archive was made comes back, unless its name has been taken", async () => {
  const box = await linked();
  const before = await portrait(await box.open(), "$/app");
  await box.ok(["archive $/app ../app.tgz", "delete $/app", "create $/app"]);
  await box.refused("restore ../app.tgz", "$/app already exists");
  await box.ok(["destroy $/app --yes", "restore ../app.tgz"]);
  expect(await portrait(await box.open(), "$/app")).toEqual(before);
  await box.expectClean();
});

test("a project that was archived out of another takes its place there again in another database", async () => {
  const box = await linked();
  const [db, other] = [await box.open(), await otherDatabase(box)];
  const before = [await portrait(db, "$/app"), await labelTrees(db, "$/app")];
  await box.ok(["archive $/app/sub ../sub.tgz --delete", "archive $/app ../app.tgz"]);
  await vss.restore(other, "app.tgz", { to: "$/in" });
  await vss.restore(other, "sub.tgz");
  expect([await portrait(other, "$/in/app"), await labelTrees(other, "$/in/app")]).toEqual(before);
  await box.expectClean("other");
});
