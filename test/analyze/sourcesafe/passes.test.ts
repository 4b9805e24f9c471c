import { appendFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { analyzeSourceSafe } from "../../../analyze/sourcesafe/index.js";
import {
  type BuiltDatabase,
  eventfulDatabase,
  fingerprint,
  flipByte,
  realDatabase,
  rewrite,
  SourceSafeBuilder,
  scratchFolder,
} from "../../support/sourcesafe/index.js";

async function summary(folder: string): Promise<string[]> {
  const { findings } = await analyzeSourceSafe(folder);
  return findings.map(({ pass, code, path }) => `${pass} ${code}${path ? ` ${path}` : ""}`);
}

test.for([
  ["empty", {}],
  ["labelled", {}],
  ["tiny", { "ms-text-mode": 1 }],
  ["inventory", { "ms-text-mode": 369, "ms-leftover-data": 70 }],
] as const)("the real database %s shows its known damage and nothing else", async ([name, expected], context) => {
  const folder = realDatabase(context, name);
  const before = fingerprint(folder);
  const tally: Record<string, number> = {};
  for (const { code } of (await analyzeSourceSafe(folder)).findings) tally[code] = (tally[code] ?? 0) + 1;
  expect(tally).toEqual(expected);
  expect(fingerprint(folder)).toBe(before);
});

test("a healthy database with an eventful history has no findings", async () => {
  const { findings, counts } = await analyzeSourceSafe(
    eventfulDatabase().destroy("$/app/main.c").write(scratchFolder()).folder,
  );
  expect(findings).toEqual([]);
  expect(counts).toMatchObject({ projects: 5, files: 6, versions: 10, versionsLost: 0, users: 3 });
});

test("a finding names the item, and the counts say what was lost", async () => {
  const built = new SourceSafeBuilder().add("$/p/f", "x").write(scratchFolder());
  built.loseData("$/p/f");
  const { findings, counts } = await analyzeSourceSafe(built.folder);
  const message = "The data file caaaaaaa.a is missing.";
  expect(findings).toEqual([
    {
      pass: 1,
      code: "ms-data-missing",
      severity: "critical",
      physical: "caaaaaaa",
      path: "$/p/f",
      message,
      repaired: false,
    },
  ]);
  expect(counts).toMatchObject({ versions: 0, versionsLost: 1, findings: { critical: 1, error: 0 } });
});

const MAIN = "$/app/main.c";
const FORK = "$/fork/main.c";
const TOOLS = "$/app/tools.h";

const CASES: Array<[string, (built: BuiltDatabase) => void, string[]]> = [
  ["a stray folder", (built) => mkdirSync(built.inData("a/site")), ["1 ms-stray-file"]],
  [
    "a damaged old comment",
    (built) => built.lieAboutLength(MAIN, { signature: "MC" }),
    [`1 ms-unused-record-damaged ${MAIN}`],
  ],
  ["a broken delta", (built) => built.corruptRecord(MAIN, { signature: "FD" }), [`1 ms-delta-broken ${MAIN}`]],
  ["a bad header", (built) => built.corruptRecord(TOOLS, "header"), [`1 ms-log-unreadable ${TOOLS}`]],
  [
    "a check-out flag that is unset",
    (built) => built.forge(TOOLS, "header", (body) => body.writeUInt16LE(0x20, 80)),
    [`1 ms-header-mismatch ${TOOLS}`],
  ],
  ["a lost list", (built) => built.loseData("$/manuals/docs"), ["1 ms-data-missing $/manuals/docs", "2 ms-orphan"]],
  [
    "a lost log that a branch needs",
    (built) => built.loseLog(MAIN),
    [`1 ms-data-without-log ${MAIN}`, `2 ms-child-missing ${MAIN}`, `3 ms-branch-broken ${FORK}`],
  ],
  [
    "a wrong parent",
    (built) => built.forge("$/fork", "header", (body) => body.write("B", 340)),
    ["2 ms-parent-mismatch $/fork", "2 ms-parent-mismatch $/fork"],
  ],
  [
    "a wrong entry count",
    (built) => built.forge("$/fork", "header", (body) => body.writeUInt16LE(1, 352)),
    ["2 ms-count-mismatch $/fork"],
  ],
  [
    "an entry deleted behind the log's back",
    (built) => built.forgeEntry("$/app", 0, (body) => body.writeUInt16LE(1, 2)),
    ["2 ms-list-mismatch $/app"],
  ],
  [
    "two live entries of one name",
    (built) => built.forgeEntry("$/app", 2, (body) => body.writeUInt16LE(0, 2)),
    ["2 ms-duplicate-name $/app", "2 ms-list-mismatch $/app"],
  ],
  [
    "a pin past the newest version",
    (built) => built.forgeEntry("$/fork", 1, (body) => body.writeUInt16LE(9, 44)),
    ["2 ms-list-mismatch $/fork", "3 ms-bad-pin $/fork"],
  ],
  [
    "a share that is not flagged",
    (built) => built.forge(TOOLS, "header", (body) => body.writeUInt16LE(0x40, 80)),
    [`3 ms-share-flag ${TOOLS}`],
  ],
  [
    "a forgotten branch",
    (built) => built.forge(MAIN, { signature: "BF" }, (body) => body.fill(0, 4)),
    [`3 ms-link-count ${MAIN}`, `3 ms-branch-link ${FORK}`],
  ],
  [
    "branches in a circle",
    (built) => built.forge(MAIN, "header", (body) => body.write("EAAAAAAA", 82)),
    [`3 ms-branch-broken ${MAIN}`, `3 ms-branch-broken ${FORK}`],
  ],
  ["a counter that is behind", (built) => writeFileSync(built.inData("aaaaaaaa.cnt"), "BAAAAAAA"), ["4 ms-counter"]],
  ["a missing status.dat", (built) => rmSync(built.inData("status.dat")), ["4 ms-system-file"]],
  ["a wrong version.dat", (built) => flipByte(built.inData("version.dat"), 0), ["4 ms-system-file"]],
  ["a damaged um.dat", (built) => flipByte(built.inData("um.dat"), 140), ["4 ms-users-damaged"]],
  [
    "a user only in users.txt",
    (built) => appendFileSync(join(built.folder, "users.txt"), "eve = eve.ini"),
    ["4 ms-user-settings", "4 ms-user-mismatch"],
  ],
  [
    "a check-out by nobody",
    (built) => built.forge(TOOLS, { signature: "CF" }, (body) => body.write("eve")),
    [`4 ms-checkout-user ${TOOLS}`],
  ],
];

test.for(CASES)("%s: exactly the expected findings", async ([, damage, expected]) => {
  const built = eventfulDatabase().write(scratchFolder());
  damage(built);
  expect(await summary(built.folder)).toEqual(expected);
});

test.for<[string, (built: BuiltDatabase) => void, string]>([
  ["a lost root", (built) => built.loseLog("$/"), "2 ms-root-missing $/"],
  [
    "a project inside itself",
    (built) => built.forgeEntry("$/manuals", 0, (body) => body.write("A", 46)),
    "2 ms-project-loop $/",
  ],
  [
    "a file listed as a project",
    (built) => built.forgeEntry("$/app", 0, (body) => body.writeUInt16LE(1, 0)),
    `2 ms-wrong-kind ${MAIN}`,
  ],
  [
    "names.dat cut short",
    (built) => rewrite(built.inData("names.dat"), (bytes) => bytes.subarray(0, 100)),
    "4 ms-names-damaged",
  ],
])("%s is among the findings", async ([, damage, expected]) => {
  const built = eventfulDatabase().write(scratchFolder());
  damage(built);
  expect(await summary(built.folder)).toContain(expected);
});

test.for([
  ["move-in", "$/to"],
  ["move-out", "$/from"],
] as const)("a move without its %s is a note", async ([omit, project]) => {
  const builder = new SourceSafeBuilder().project("$/from/sub").move("$/from/sub", "$/to", { omit });
  expect(await summary(builder.write(scratchFolder()).folder)).toEqual([`2 ms-move-half-missing ${project}`]);
});

test("a move out of a project since destroyed, and archived history, are no damage", async () => {
  const builder = new SourceSafeBuilder().add("$/from/sub/f", "1").move("$/from/sub", "$/to").destroy("$/from");
  builder.checkIn("$/to/sub/f", "2").archiveVersions("$/to/sub/f", 2).archiveVersions("$/to", 2);
  expect(await summary(builder.write(scratchFolder()).folder)).toEqual(["1 ms-versions-absent $/to/sub/f"]);
});
