// The library's side of the views, where a browser would add nothing.
import fs from "node:fs";
import { expect, test } from "vitest";
import { type ChangesOptions, recentChanges } from "../../../vss/repository/browse/changes.js";
import { listCheckouts } from "../../../vss/repository/browse/checkouts.js";
import { compareFile } from "../../../vss/repository/browse/compare.js";
import { browseItem, fileHistory } from "../../../vss/repository/browse/item.js";
import { measureSpace } from "../../../vss/repository/browse/space.js";
import { viewBlame, viewText } from "../../../vss/repository/browse/text.js";
import { type Sandbox, sandbox } from "../../support/sandbox.js";

async function changes(box: Sandbox, options?: ChangesOptions) {
  const found = await recentChanges(await box.open(), options);
  return found.changes.map(({ change, actions, comment }) => {
    const each = actions.map(({ action, path, now }) => `${action} ${path} > ${now ? (now.at ?? now.path) : "gone"}`);
    return `${change}: ${each.join(", ")} ${comment}`.trim();
  });
}

async function edit(box: Sandbox, files: Record<string, string | Buffer>, comment = "edit") {
  box.write(Object.fromEntries(Object.entries(files).map(([name, content]) => [`app/${name}`, content])));
  await box.ok(`checkin --all -m ${comment}`);
}

test("recent changes follow renames and deletions, show edited comments, and list a branch's past only once", async () => {
  const box = await sandbox({ a: "1" });
  await edit(box, { a: "2" }, "tpyo");
  await box.ok(["comment a -m typo", "create $/b", "share a --to $/b --branch", "rename a c", "delete $/b"]);
  expect(await changes(box)).toEqual([
    "8: delete $/b > change:7",
    "7: rename $/app/c > $/app/c",
    "6: branch $/b/a > change:7",
    "5: add $/b > change:7",
    "3: checkin $/app/c > $/app/c typo",
    "2: add $/app > $/app, add $/app/a > $/app/c",
    "1: create $/ > $/",
  ]);
  expect(await changes(box, { within: "$/app", at: "change:6" })).toEqual([
    "3: checkin $/app/c > $/app/c typo",
    "2: add $/app/a > $/app/c",
  ]);
});

test("recent changes still list an item that is destroyed, and one whose log is discarded", async () => {
  const box = await sandbox({ "sub/a": "1" });
  await edit(box, { "sub/a": "2" });
  await box.ok("destroy $/app/sub --yes");
  expect(await changes(box, { since: 3, through: 3 })).toEqual(["3: checkin $/app/sub/a > gone edit"]);
  await box.ok("analyze --delete-unused");
  expect(await changes(box, { since: 3, through: 3 })).toEqual(["3: checkin null > gone edit"]);
  expect(await changes(box, { since: 4, through: 4 })).toEqual(["4: destroy $/app/sub > gone, destroy null > gone"]);
});

test("pages of changes join up without gap or repeat, also once the journal is folded", async () => {
  const box = await sandbox();
  const numbers = Array.from({ length: 40 }, (_, at) => 40 - at);
  await box.ok(numbers.slice(1).map((number) => `create $/p${number}`));
  for (const command of ["whoami", "analyze --compress"]) {
    await box.ok(command);
    const db = await box.open();
    const first = await recentChanges(db, { limit: 35 });
    const second = await recentChanges(db, { limit: 5, through: 5 });
    expect([first.hasMore, second.hasMore]).toEqual([true, false]);
    expect([...first.changes, ...second.changes].map(({ change }) => change)).toEqual(numbers);
  }
});

test("a shared file's check-out is listed once, where it was made, with or without the index", async () => {
  const box = await sandbox({ a: "1" });
  await box.ok(["create $/b", "share a --to $/b", "checkout $/b/a --into ../b"]);
  const held = [{ path: "$/b/a", user: "ann", folder: box.path("b") }];
  expect(await listCheckouts(await box.open())).toMatchObject(held);
  box.remove("db/data/status.dat");
  expect(await listCheckouts(await box.open())).toMatchObject(held);
});

test("the space chart adds up to the bytes on disk, and counts a shared file once", async () => {
  const box = await sandbox({ live: "x".repeat(5000), dead: "y".repeat(3000), "sub/small": "z" });
  await box.ok(["create $/b", "share live --to $/b", "delete dead", "analyze"]);
  const db = await box.open();
  const { total, overhead, parts } = await measureSpace(db, undefined);
  const onDisk = Object.entries(box.tree("db/data")).reduce((sum, [, content]) => sum + content.length, 0);
  expect(Object.values({ ...total, ...overhead }).reduce((sum, bytes) => sum + bytes)).toBe(onDisk);
  expect(parts.map(({ path, newest }) => `${path} ${newest}`)).toEqual(["$/app 5001", "$/b 0"]);
  expect(await measureSpace(db, "$/app", { limit: 2 })).toMatchObject({
    parts: [{ path: "$/app/live" }, { path: "$/app/dead", newest: 0, at: "change:4" }],
    rest: { items: 1, newest: 1 },
  });
});

test("text reads the same in any encoding and with any line end", async () => {
  const clean = "Größe\n\nend\n";
  const forms = {
    clean,
    dos: clean.replaceAll("\n", "\r\n"),
    mac: clean.replaceAll("\n", "\r"),
    unended: clean.trimEnd(),
    marked: `\uFEFF${clean}`,
    wide: Buffer.from(`\uFEFF${clean}`, "utf16le"),
    ansi: Buffer.from(clean, "latin1"),
  };
  const box = await sandbox(forms);
  await edit(box, { clean: forms.wide });
  const db = await box.open();
  for (const name of Object.keys(forms))
    expect(await viewText(db, `$/app/${name}`), name).toMatchObject({ lines: ["Größe", "", "end"] });
  expect(await compareFile(db, "$/app/clean", { from: 1 })).toMatchObject({ identical: false, text: { edits: [] } });
});

test("a long line is cut for showing but compared whole, and control characters become visible", async () => {
  const box = await sandbox({ a: `${"x".repeat(2500)}1\n\x1b[2J\u202e\n` });
  await edit(box, { a: `${"x".repeat(2500)}2\n\x1b[2J\u202e\n` });
  const { text } = await compareFile(await box.open(), "$/app/a", { from: 1, to: 2 });
  expect(text).toMatchObject({
    after: [`${"x".repeat(2000)}… (501 more characters)`, "\\x1b[2J\\u202e"],
    edits: [{ start: 0, end: 1, newStart: 0, newEnd: 1 }],
  });
});

test("the old versions of a deleted file stay apart from those of a new file with its name", async () => {
  const box = await sandbox({ a: "first\n" });
  await edit(box, { a: "first\nsecond\n" });
  await box.ok("delete a");
  box.write({ "app/a": "other\n" });
  await box.ok("add a");
  const db = await box.open();
  const { entries } = await browseItem(db, "$/app", { deleted: true });
  const { at } = entries.find(({ deleted }) => deleted) ?? {};
  expect(await viewText(db, "$/app/a", { at, version: 1 })).toMatchObject({ lines: ["first"] });
  expect(await viewBlame(db, "$/app/a", { at })).toMatchObject({ runs: [{ version: 1 }, { version: 2 }] });
  expect(await browseItem(db, "$/app/a", { at })).toMatchObject({ today: null });
  expect(await fileHistory(db, "$/app/a", { at })).toHaveLength(2);
});

test("history says which versions have gone into an archive", async () => {
  const box = await sandbox({ a: "1" });
  await edit(box, { a: "2" });
  await box.ok("archive $/app/a ../old.ssa --through 1 --delete --yes");
  const history = await fileHistory(await box.open(), "$/app/a");
  expect(history.map(({ version, absent }) => [version, absent])).toEqual([
    [2, undefined],
    [1, "archived"],
  ]);
});

test("one file whose log is lost does not hide the rest of its project", async () => {
  const box = await sandbox({ a: "1", b: "2" });
  const [{ physical }] = await box.json("physical a");
  fs.rmSync(box.path(`db/data/${physical[0]}/${physical}`));
  const { entries } = await browseItem(await box.open(), "$/app");
  expect(entries).toMatchObject([{ damage: expect.stringContaining("missing") }, { path: "$/app/b", size: 1 }]);
});
