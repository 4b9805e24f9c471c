import { expect, test } from "vitest";
import { history, listLabels, readFile } from "../../../vss/index.js";
import { eventfulDatabase, LONG_NAME, SourceSafeBuilder } from "../../support/sourcesafe/index.js";
import { filesAt, imported, story } from "./importing.js";

const ann = () => new SourceSafeBuilder().as("ann");

test("every kind of action arrives under its own version number, author and comment", async () => {
  const { box } = await imported(eventfulDatabase());
  expect(await filesAt(box)).toEqual({
    "$/app/main.c": "three\r\nend\r\n",
    "$/app/old.txt": "new",
    "$/app/tools.h": "ab",
    "$/fork/main.c": "fork\r\nend\r\n",
    "$/fork/tools.h": "a",
    [`$/manuals/docs/${LONG_NAME}`]: "text",
  });
  expect(await story(box, "$/fork/main.c")).toEqual([
    '1 add by ann "first, reworded"',
    '2 checkin by ann "second"',
    "2 branch by ann",
    "4 checkin by ann",
  ]);
  expect((await story(box, "$/app")).filter((line) => !/^\d (add|checkin) by/.test(line))).toEqual([
    "1 create by ann",
    "2 add $/app/main.c by ann",
    "3 add $/app/util.h by ann",
    "4 rename $/app/tools.h by bob",
    "5 add $/app/docs by bob",
    "6 move-out $/app/docs by bob",
    "7 add $/app/old.txt by bob",
    "8 delete $/app/old.txt by bob",
    "9 add $/app/old.txt by bob",
    '10 label Build 1 by bob "shipped"',
  ]);
  expect(await story(box, "$/")).toContain("6 destroy $/scrap by bob");
  expect(await box.json("dir $/app --deleted")).toMatchObject([{ path: "$/app/old.txt" }]);
});

test("an imported database can be worked in", async () => {
  const { box } = await imported(eventfulDatabase());
  await box.refused("checkout $/app/tools.h --into w", /bob/);
  await box.ok("checkout $/app/main.c --into w");
  box.write({ "w/main.c": "three\r\nend\r\nmore\r\n" });
  await box.ok(["checkin main.c", "delete $/app/old.txt", "unpin $/fork/tools.h", "label $/ after"], { cwd: "w" });
  expect(await filesAt(box, "label:after")).toMatchObject({
    "$/app/main.c": "three\r\nend\r\nmore\r\n",
    "$/fork/tools.h": "ab",
  });
  await box.expectClean();
});

test("numbers that labels and branch points used up read as the version before, also when they are the newest", async () => {
  const builder = ann().add("$/a/f", "one").label("$/a/f", "L1").checkIn("$/a/f", "two").label("$/a/f", "L2");
  const { box, db } = await imported(builder.share("$/a/f", "$/b").branch("$/b/f"));
  const all = (path: string, count: number) =>
    Promise.all(Array.from({ length: count }, (_, at) => readFile(db, path, { at: at + 1 }).then(String)));
  expect(await all("$/a/f", 4)).toEqual(["one", "one", "two", "two"]);
  expect(await all("$/b/f", 5)).toEqual(["one", "one", "two", "two", "two"]);
  expect(await box.json("dir $/a")).toMatchObject([{ version: 4 }]);
  expect(await box.json("dir $/b")).toMatchObject([{ version: 5 }]);
  expect(String(await readFile(db, "$/a/f", { at: "label:L1" }))).toBe("one");
});

test("a file pinned in one project and edited in another stays put only there", async () => {
  const builder = ann()
    .add("$/a/f", "1")
    .share("$/a/f", "$/b")
    .pin("$/b/f", 1)
    .checkIn("$/a/f", "2")
    .label("$/", "pinned");
  const { box } = await imported(builder.unpin("$/b/f").checkIn("$/a/f", "3"));
  expect(await filesAt(box, "label:pinned")).toEqual({ "$/a/f": "2", "$/b/f": "1" });
  expect(await filesAt(box)).toEqual({ "$/a/f": "3", "$/b/f": "3" });
});

test("labels that differ only in case or punctuation stay apart", async () => {
  const names = ["Beta 1", "beta 1", "Beta-1", "Beta:1"];
  const builder = ann().add("$/a/f", "");
  for (const name of names) builder.checkIn("$/a/f", name).label("$/a", name);
  const { box } = await imported(builder);
  for (const name of names) expect(await filesAt(box, `label:${name}`, "$/a")).toEqual({ "$/a/f": name });
});

test("a file's label with the name of its project's label is promoted into that", async () => {
  const builder = ann().add("$/a/f", "1").add("$/a/g", "1").label("$/a", "R").checkIn("$/a/g", "2");
  builder.checkIn("$/a/f", "2", { label: "R" }).checkIn("$/a/f", "3").add("$/a/new/h", "1").label("$/a/new/h", "R");
  const { box } = await imported(builder);
  expect(await filesAt(box, "label:R", "$/a")).toEqual({ "$/a/f": "2", "$/a/g": "1", "$/a/new/h": "1" });
});

test("a branch keeps its history when its origin was destroyed, and is branched again", async () => {
  const builder = ann()
    .add("$/a/f", "1")
    .checkIn("$/a/f", "2")
    .share("$/a/f", "$/b")
    .label("$/b", "shared")
    .branch("$/b/f");
  builder.checkIn("$/b/f", "b").share("$/b/f", "$/c").branch("$/c/f").checkIn("$/c/f", "c").destroy("$/a");
  const { box, db, result } = await imported(builder);
  expect(result.counts).toMatchObject({ files: 2, branches: 2, destroyed: 2 });
  const versions = [1, 2, 3, 4, 5, 6].map((at) => readFile(db, "$/c/f", { at }).then(String));
  expect(await Promise.all(versions)).toEqual(["1", "2", "2", "b", "b", "c"]);
  expect(await filesAt(box, "label:shared", "$/b")).toEqual({ "$/b/f": "2" });
});

test("a move whose other half was destroyed keeps the project and its history", async () => {
  const builder = ann()
    .add("$/from/lib/f", "1")
    .checkIn("$/from/lib/f", "2")
    .move("$/from/lib", "$/to")
    .destroy("$/from");
  builder.add("$/to/out/g", "g").move("$/to/out", "$/bin").destroy("$/bin");
  const { box } = await imported(builder);
  expect(await filesAt(box)).toEqual({ "$/to/lib/f": "2" });
  expect(await story(box, "$/to/lib/f")).toEqual(["1 add by ann", "2 checkin by ann"]);
});

test.for(["move-in", "move-out"] as const)(
  "a move without its %s record happens at the time of the other",
  async (omit) => {
    const builder = ann()
      .add("$/a/lib/f", "1")
      .label("$/", "before")
      .move("$/a/lib", "$/b", { omit })
      .label("$/", "after");
    const { box } = await imported(builder);
    expect(await filesAt(box, "label:before")).toEqual({ "$/a/lib/f": "1" });
    expect(await filesAt(box, "label:after")).toEqual({ "$/b/lib/f": "1" });
  },
);

test("versions that were archived (action 20) or never kept say so, and are no damage", async () => {
  const builder = ann().add("$/a/f", "1").checkIn("$/a/f", "2").checkIn("$/a/f", "3").checkIn("$/a/f", "4");
  builder.archiveVersions("$/a/f", 3).add("$/a/big", "1", { newestOnly: true }).checkIn("$/a/big", "2");
  const { db, result } = await imported(builder.archive("$/a/f", "C:\\a.ssa").restore("$/a/f", "C:\\a.ssa"));
  expect(result).toMatchObject({ lost: [], problems: [], counts: { versions: 3 } });
  expect(String(await readFile(db, "$/a/f", { at: 3 }))).toBe("3");
  await expect(readFile(db, "$/a/f", { at: 2 })).rejects.toMatchObject({ code: "ARCHIVED" });
  await expect(readFile(db, "$/a/big", { at: 1 })).rejects.toMatchObject({ code: "DESTROYED" });
});

async function changesOf(builder: SourceSafeBuilder) {
  const { db } = await imported(builder);
  const changes = new Map<number, string[]>();
  for (const { change, path, version, action } of (await history(db, "$/", { recursive: true })).reverse())
    if (action === "checkin") changes.set(change, [...(changes.get(change) ?? []), `${path.slice(2)}${version}`]);
  return [...changes.values()].map((files) => files.join(" "));
}

const threeFiles = () => ann().add("$/a", "").add("$/b", "").add("$/c", "").at("2005-01-01T10:00:00", 2);
const fix = { comment: "fix" };

test("check-ins by one user with one comment become one change, also around someone else's", async () => {
  const builder = threeFiles()
    .checkIn("$/a", "2", fix)
    .as("bob")
    .checkIn("$/b", "2", fix)
    .as("ANN")
    .checkIn("$/c", "2", fix);
  expect(await changesOf(builder)).toEqual(["a2 c2", "b2"]);
});

test("a change ends at a pause, another comment, a second version of one file, and a label", async () => {
  const builder = threeFiles().checkIn("$/a", "2", fix).checkIn("$/b", "2", fix).checkIn("$/a", "3", fix);
  builder.label("$/", "L").checkIn("$/b", "3", fix).checkIn("$/c", "2", { comment: "other" });
  builder.at("2005-01-01T10:06:00").checkIn("$/a", "4", fix);
  expect(await changesOf(builder)).toEqual(["a2 b2", "a3", "b3", "c2", "a4"]);
});

test("a check-in never joins a change that came before the version under it", async () => {
  const builder = threeFiles()
    .checkIn("$/a", "2", fix)
    .as("bob")
    .checkIn("$/b", "2")
    .as("ann")
    .checkIn("$/b", "3", fix);
  expect(await changesOf(builder)).toEqual(["a2", "b2", "b3"]);
});

test.for(["1980-01-01T00:00:00", "2037-01-01T00:00:00"])(
  "a clock set to %s changes no order and no label",
  async (wrong) => {
    const builder = ann()
      .add("$/a/f", "1")
      .at(wrong)
      .checkIn("$/a/f", "2")
      .at("2004-02-01T00:00:00")
      .checkIn("$/a/f", "3");
    const { box, db } = await imported(builder.label("$/", "L").checkIn("$/a/f", "4"));
    expect(await filesAt(box, "label:L")).toEqual({ "$/a/f": "3" });
    const entries = (await history(db, "$/a/f")).reverse();
    expect(entries.map(({ version }) => version)).toEqual([1, 2, 3, 4]);
    expect(entries[1]?.time).toBe(`${wrong}.000Z`);
    expect(await listLabels(db, "$/")).toMatchObject([{ name: "L", user: "ann", time: "2004-02-01T00:01:00.000Z" }]);
  },
);
