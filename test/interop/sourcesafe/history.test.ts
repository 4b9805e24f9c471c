import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import {
  eventfulDatabase,
  LONG_NAME,
  largeContent,
  largeDatabase,
  largePath,
  SourceSafeBuilder,
} from "../../support/sourcesafe/index.js";
import { fileAt, itemAt, openBuilt, pathsIn, versionsAt } from "./reading.js";

test("a project's actions come in the log's order, whatever the clock said", async () => {
  const builder = new SourceSafeBuilder()
    .at("2006-01-01T00:00:00", -60)
    .add("$/p/a", "1")
    .add("$/q/s", "1")
    .project("$/p/sub");
  const [a, s, sub] = ["$/p/a", "$/q/s", "$/p/sub"].map((path) => builder.physicalOf(path));
  builder
    .rename("$/p/a", "b")
    .delete("$/p/b")
    .recover("$/p/b")
    .archive("$/p/b", "C:\\b.ssa")
    .restore("$/p/b", "C:\\b.ssa");
  builder.delete("$/p/b").destroy("$/p/b").share("$/q/s", "$/p").pin("$/p/s", 1).unpin("$/p/s").branch("$/p/s");
  builder.rename("$/p/sub", "Sub").move("$/p/Sub", "$/q").move("$/q/Sub", "$/p").delete("$/p/Sub").recover("$/p/Sub");
  builder.archive("$/p/Sub", "C:\\s.ssa").restore("$/p/Sub", "C:\\s.ssa").destroy("$/p/Sub").rawAction("$/p", 21);
  const file = { kind: "file", name: "b", physical: a };
  const shared = { kind: "file", name: "s", physical: s };
  const project = { kind: "project", name: "Sub", physical: sub };
  expect(itemAt(await openBuilt(builder), "$/p").history.map(({ action }) => action)).toEqual([
    { type: "create", name: "p" },
    { type: "add", target: { ...file, name: "a" } },
    { type: "add", target: { ...project, name: "sub" } },
    { type: "rename", target: file, oldName: "a" },
    { type: "delete", target: file },
    { type: "recover", target: file },
    { type: "archive", target: file, archivePath: "C:\\b.ssa" },
    { type: "restore", target: file, archivePath: "C:\\b.ssa" },
    { type: "delete", target: file },
    { type: "destroy", target: file, wasDeleted: true },
    { type: "share", target: shared, sourcePath: "$/q", pinnedVersion: undefined },
    { type: "pin", target: shared, sourcePath: "$/p", version: 1 },
    { type: "unpin", target: shared, sourcePath: "$/p", version: 1 },
    { type: "branch", target: { ...shared, physical: builder.physicalOf("$/p/s") }, from: s },
    { type: "rename", target: project, oldName: "sub" },
    { type: "move-out", target: project, otherPath: "$/q/Sub" },
    { type: "move-in", target: project, otherPath: "$/q/Sub" },
    { type: "delete", target: project },
    { type: "recover", target: project },
    { type: "archive", target: project, archivePath: "C:\\s.ssa" },
    { type: "restore", target: project, archivePath: "C:\\s.ssa" },
    { type: "destroy", target: project, wasDeleted: false },
    { type: "restore-versions" },
  ]);
});

test("edited comments, labels, pins, links, check-outs and long names are read", async () => {
  const builder = eventfulDatabase();
  const database = await openBuilt(builder);
  const main = fileAt(database, "$/app/main.c");
  expect(main.history.map(({ user, comment }) => `${user}: ${comment}`)).toEqual([
    "ann: first, reworded",
    "ann: second",
    "ann: ",
  ]);
  expect(main).toMatchObject({
    parents: [builder.physicalOf("$/app")],
    formerParents: 1,
    branches: [builder.physicalOf("$/fork/main.c")],
  });
  expect(itemAt(database, "$/app").history.at(-1)).toMatchObject({
    label: "Build 1",
    labelComment: "shipped",
    comment: "",
  });
  expect(itemAt(database, "$/fork")).toMatchObject({
    entries: [
      { name: "main.c", pinnedVersion: undefined },
      { name: "tools.h", pinnedVersion: 1, shared: true },
    ],
  });
  expect(fileAt(database, "$/app/tools.h").checkouts).toMatchObject([
    { user: "bob", folder: "C:\\work", machine: "PC1", projectPath: "$/app", version: 2 },
  ]);
  expect(pathsIn(database)).toContain(`$/manuals/docs/${LONG_NAME}`);
});

test("a branch of a branch is followed through both logs, and a label repeats the content", async () => {
  const builder = new SourceSafeBuilder().add("$/a/f", "x1").checkIn("$/a/f", "x2").checkIn("$/a/f", "x3");
  builder.share("$/a/f", "$/b").pin("$/b/f", 2).branch("$/b/f").checkIn("$/b/f", "xb").label("$/b/f", "L");
  builder.share("$/b/f", "$/c").branch("$/c/f").checkIn("$/c/f", "xc").checkIn("$/b/f", "later");
  builder.share("$/b/f", "$/d").pin("$/d/f", 1).branch("$/d/f").destroy("$/a/f");
  const database = await openBuilt(builder);
  expect(versionsAt(database, "$/c/f")).toEqual({
    versions: ["7 xc", "6 xb", "5 xb", "4 xb", "3 x2", "2 x2", "1 x1"],
    problems: [],
  });
  expect(versionsAt(database, "$/d/f")).toEqual({ versions: ["2 x1", "1 x1"], problems: [] });
  expect([...database.readVersions(fileAt(database, "$/c/f"), { followBranch: false })]).toMatchObject([
    { version: 7 },
    { version: 6 },
  ]);
});

test("versions that were archived or never kept are absent without being damage", async () => {
  const builder = new SourceSafeBuilder()
    .add("$/f", "v1")
    .checkIn("$/f", "v2")
    .checkIn("$/f", "v3")
    .archiveVersions("$/f", 2);
  builder.add("$/n", "v1", { newestOnly: true }).checkIn("$/n", "v2");
  builder.add("$/m", "v1").rawAction("$/m", 20).checkIn("$/m", "v3");
  const database = await openBuilt(builder);
  expect(versionsAt(database, "$/f")).toEqual({ versions: ["3 v3", "2 v2", "1 (archived)"], problems: [] });
  expect(versionsAt(database, "$/n")).toEqual({ versions: ["2 v2", "1 (not-kept)"], problems: [] });
  expect(versionsAt(database, "$/m")).toEqual({ versions: ["3 v3", "2 v1", "1 v1"], problems: [] });
});

test("a log too large to read at once gives the same versions", async () => {
  const [first, second] = [randomBytes(2_200_000), randomBytes(2_200_000)];
  const database = await openBuilt(
    new SourceSafeBuilder().add("$/big", first).checkIn("$/big", second).checkIn("$/big", ""),
  );
  const expected = [Buffer.alloc(0), second, first];
  const steps = [...database.readVersions(fileAt(database, "$/big"))];
  expect(steps.map((step, at) => step.kind === "content" && expected[at]?.equals(step.bytes))).toEqual([
    true,
    true,
    true,
  ]);
});

test("the benchmark's database has the versions asked for", async () => {
  const database = await openBuilt(largeDatabase(45, 100));
  expect(versionsAt(database, largePath(9)).versions).toEqual(
    [3, 2, 1].map((version) => `${version} ${largeContent(9, version)}`),
  );
  expect(versionsAt(database, largePath(44)).versions).toHaveLength(2);
});
