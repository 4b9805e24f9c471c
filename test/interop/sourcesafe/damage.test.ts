import { renameSync } from "node:fs";
import { expect, test } from "vitest";
import { openSourceSafe } from "../../../vss/interop/sourcesafe/index.js";
import {
  type BuiltDatabase,
  eventfulDatabase,
  LONG_NAME,
  SourceSafeBuilder,
  scratchFolder,
} from "../../support/sourcesafe/index.js";
import { itemAt, openBuilt, pathsIn, versionsAt } from "./reading.js";

const F = "$/f";
const ALL = ["4 x4", "3 x3", "2 x2", "1 x1"];
const delta = (index: number): { signature: "FD"; index: number } => ({ signature: "FD", index });

/** The versions from `highest` down are lost. */
function lostFrom(highest: number): string[] {
  return ALL.map((text, at) => (4 - at > highest ? text : `${4 - at} (damaged)`));
}

function fourVersions(): SourceSafeBuilder {
  return new SourceSafeBuilder().add(F, "x1", { comment: "hello" }).checkIn(F, "x2").checkIn(F, "x3").checkIn(F, "x4");
}

const CASES: Array<[string, (built: BuiltDatabase) => void, string[], string[]]> = [
  ["a stale file under the other letter", (built) => built.leaveStaleData(F, "x3"), ALL, []],
  [
    "data under the wrong letter",
    (built) => renameSync(built.dataFile(F), built.dataFile(F, "other")),
    ALL,
    ["data-wrong-letter"],
  ],
  ["a missing data file", (built) => built.loseData(F), lostFrom(4), ["data-missing"]],
  ["a changed data file", (built) => built.corruptData(F), lostFrom(4), ["data-crc"]],
  ["a delta that fails its CRC", (built) => built.corruptRecord(F, delta(1)), lostFrom(2), ["delta-broken"]],
  ["a delta whose length lies", (built) => built.lieAboutLength(F, delta(0)), lostFrom(1), ["delta-broken"]],
  [
    "a delta that copies too much",
    (built) => built.forge(F, delta(2), (body) => body.writeUInt32LE(0xffffffff, 8)),
    lostFrom(3),
    ["delta-broken"],
  ],
  [
    "a bad version record",
    (built) => built.corruptRecord(F, { version: 3 }),
    lostFrom(2),
    ["bad-record", "history-gap"],
  ],
  ["offsets that loop", (built) => built.loopHistory(F, 3), ALL, ["offset-loop"]],
  ["a lost comment", (built) => built.lieAboutLength(F, { signature: "MC" }), ALL, ["comment-lost"]],
  [
    "a log cut short",
    (built) => built.truncateLog(F, { version: 4 }),
    lostFrom(3),
    ["log-truncated", "bad-record", "history-gap"],
  ],
  [
    "an unknown action",
    (built) => built.forge(F, { version: 2 }, (body) => body.writeUInt16LE(99, 4)),
    lostFrom(1),
    ["unknown-action"],
  ],
];

test.for(CASES)("%s costs only what cannot be proved", async ([, damage, versions, problems]) => {
  const built = fourVersions().write(scratchFolder());
  damage(built);
  expect(versionsAt(await openSourceSafe(built.folder), F)).toEqual({ versions, problems });
});

test("history on both sides of a bad record is kept", async () => {
  const built = fourVersions().write(scratchFolder());
  built.corruptRecord(F, { version: 3 });
  expect(itemAt(await openSourceSafe(built.folder), F).history.map(({ version }) => version)).toEqual([1, 2, 4]);
});

test.for([
  ["lf", "a\r\nb\r\n"],
  ["lf", "a\r\r\nb\r\n"],
  ["crlf", "a\nb\n"],
  ["crlf", "a\r\nb\n"],
] as const)("a text-mode copy to %s of %j is undone", async ([to, text]) => {
  const built = new SourceSafeBuilder().add(F, `${text}old`).checkIn(F, text).write(scratchFolder());
  built.copyInTextMode(F, to);
  expect(versionsAt(await openSourceSafe(built.folder), F)).toEqual({
    versions: [`2 ${text}`, `1 ${text}old`],
    problems: ["text-mode"],
  });
});

test("mixed line ends that a copy flattened are not guessed at", async () => {
  const built = new SourceSafeBuilder().add(F, "a\r\nb\n").write(scratchFolder());
  built.copyInTextMode(F, "lf");
  expect(versionsAt(await openSourceSafe(built.folder), F)).toEqual({
    versions: ["1 (damaged)"],
    problems: ["data-crc"],
  });
});

test("a delta that holds a whole version outlives the data file", async () => {
  const built = new SourceSafeBuilder().add(F, "old").checkIn(F, "NEW").write(scratchFolder());
  built.loseData(F);
  expect(versionsAt(await openSourceSafe(built.folder), F).versions).toEqual(["2 (damaged)", "1 old"]);
});

test("a version over the caller's limit is refused", async () => {
  const database = await openBuilt(new SourceSafeBuilder().add(F, "12345").checkIn(F, "1"), { largestVersion: 4 });
  expect(versionsAt(database, F)).toEqual({ versions: ["2 1", "1 (damaged)"], problems: ["delta-broken"] });
});

test.for<[string, (built: BuiltDatabase) => void, string[], string[]]>([
  ["the origin's data file", (built) => built.loseData("$/a/f"), ["4 xb", "3 x2", "2 x2", "1 x1"], []],
  [
    "its own data file",
    (built) => built.loseData("$/b/f"),
    ["4 (damaged)", "3 (damaged)", "2 x2", "1 x1"],
    ["data-missing"],
  ],
  [
    "the origin's log",
    (built) => built.loseLog("$/a/f"),
    ["4 xb", "3 x2", "2 (damaged)", "1 (damaged)"],
    ["branch-broken"],
  ],
])("a branch without %s keeps the rest", async ([, damage, versions, problems]) => {
  const builder = new SourceSafeBuilder()
    .add("$/a/f", "x1")
    .checkIn("$/a/f", "x2")
    .share("$/a/f", "$/b")
    .branch("$/b/f");
  const built = builder.checkIn("$/b/f", "xb").checkIn("$/a/f", "xa").write(scratchFolder());
  damage(built);
  expect(versionsAt(await openSourceSafe(built.folder), "$/b/f")).toEqual({ versions, problems });
});

test("without names.dat a long name is cut short, and that is said", async () => {
  const built = eventfulDatabase().write(scratchFolder());
  built.loseNames();
  const database = await openSourceSafe(built.folder);
  expect(database.problems).toMatchObject([{ code: "names-damaged", severity: "error" }]);
  expect(versionsAt(database, `$/manuals/docs/${LONG_NAME.slice(0, 33)}`)).toEqual({
    versions: ["1 text"],
    problems: ["long-name-lost"],
  });
});

test("the entries after a bad one in a project's list are kept", async () => {
  const built = new SourceSafeBuilder().add("$/a", "").add("$/b", "").add("$/c", "").write(scratchFolder());
  built.corruptData("$/", 64);
  const database = await openSourceSafe(built.folder);
  expect(pathsIn(database)).toEqual(["$/a", "$/c"]);
  expect(itemAt(database, "$/")).toMatchObject({ entriesComplete: false });
});

test("a branch taken below its origin's own branch point gets the right version when its data is lost", async () => {
  const builder = new SourceSafeBuilder()
    .add("$/a/f", "x1")
    .checkIn("$/a/f", "x2")
    .share("$/a/f", "$/b")
    .branch("$/b/f");
  const built = builder.share("$/b/f", "$/c").pin("$/c/f", 1).branch("$/c/f").write(scratchFolder());
  built.loseData("$/c/f");
  expect(versionsAt(await openSourceSafe(built.folder), "$/c/f").versions).toEqual(["2 (damaged)", "1 x1"]);
});
