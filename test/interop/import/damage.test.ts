import fs from "node:fs";
import { expect, test } from "vitest";
import { readFile } from "../../../vss/index.js";
import { type BuiltDatabase, fingerprint, LONG_NAME, SourceSafeBuilder } from "../../support/sourcesafe/index.js";
import { filesAt, runImport, written } from "./importing.js";

const text = (version: number) => `head\r\nversion ${version}\r\ntail\r\n`;
const builder = () =>
  new SourceSafeBuilder()
    .as("ann")
    .add("$/app/f", text(1))
    .checkIn("$/app/f", text(2))
    .checkIn("$/app/f", text(3))
    .add(`$/app/sub/${LONG_NAME}`, "long");
const LONG = { [`$/app/sub/${LONG_NAME}`]: "long" };

interface Case {
  harm(old: BuiltDatabase): void;
  code: string;
  /** The versions of $/app/f that are lost, or null for the whole file. */
  lost: number[] | null;
  others?: Record<string, string>;
}

const CASES: Record<string, Case> = {
  "a missing file log": { harm: (old) => old.loseLog("$/app/f"), code: "ms-log-missing", lost: null },
  "a bad header": { harm: (old) => old.corruptRecord("$/app/f", "header"), code: "ms-log-unreadable", lost: null },
  "a missing project log": { harm: (old) => old.loseLog("$/app"), code: "ms-log-missing", lost: [] },
  "a missing root log": { harm: (old) => old.loseLog("$/"), code: "ms-log-missing", lost: [] },
  "a missing project list": { harm: (old) => old.loseData("$/app"), code: "ms-data-missing", lost: [] },
  "a missing data file": { harm: (old) => old.loseData("$/app/f"), code: "ms-data-missing", lost: [1, 2, 3] },
  "a data file that fails its CRC": { harm: (old) => old.corruptData("$/app/f"), code: "ms-data-crc", lost: [1, 2, 3] },
  "a bad record": { harm: (old) => old.corruptRecord("$/app/f", { version: 2 }), code: "ms-bad-record", lost: [1] },
  "a broken delta": {
    harm: (old) => old.corruptRecord("$/app/f", { signature: "FD", index: 1 }),
    code: "ms-delta-broken",
    lost: [1, 2],
  },
  "an unknown action": {
    harm: (old) => old.forge("$/app/f", { version: 2 }, (body) => body.writeUInt16LE(99, 4)),
    code: "ms-unknown-action",
    lost: [1],
  },
  "a pin past the newest version": {
    harm: (old) => old.forgeEntry("$/app", 0, (body) => body.writeUInt16LE(9, 44)),
    code: "ms-bad-pin",
    lost: [],
  },
  "a lost names.dat": {
    harm: (old) => old.loseNames(),
    code: "ms-long-name-lost",
    lost: [],
    others: { [`$/app/sub/${LONG_NAME.slice(0, 33)}`]: "long" },
  },
};

test.for(Object.entries(CASES))("%s stops the import, and a salvage takes the rest", async ([, one]) => {
  const { box, old } = written(builder());
  one.harm(old);
  const before = fingerprint(old.folder);
  const problem = expect.objectContaining({ code: one.code });
  await expect(runImport(box)).rejects.toMatchObject({
    code: "SOURCE_DAMAGED",
    data: { problems: expect.arrayContaining([problem]) },
  });
  expect(fs.existsSync(box.db)).toBe(false);

  const result = await runImport(box, { salvage: true });
  expect(result.problems).toContainEqual(problem);
  expect(result.lost).toMatchObject(one.lost?.length === 0 ? [] : [{ path: "$/app/f", versions: one.lost }]);
  const db = await box.open();
  for (const at of [1, 2, 3]) {
    const expected = one.lost === null ? "NOT_FOUND" : one.lost.includes(at) ? "LOST" : text(at);
    expect(await readFile(db, "$/app/f", { at }).then(String, (error) => error.code)).toBe(expected);
  }
  expect(await filesAt(box, undefined, "$/app/sub")).toEqual(one.others ?? LONG);
  const { findings } = await box.json("analyze");
  expect(findings).toMatchObject(one.lost?.length ? [{ code: "versions-lost" }] : []);
  expect(fingerprint(old.folder)).toBe(before);
});

test("text-mode damage, a stale twin, strays, upper case and a moved Data_Path are no obstacle", async () => {
  const { box, old } = written(builder().junkPastEnd("$/app/f"), { upperCase: true, dataPath: "\\\\gone\\vss\\data" });
  old.copyInTextMode("$/app/f", "lf");
  old.leaveStaleData("$/app/f", text(2));
  fs.writeFileSync(old.inData("a/vssver2.scc"), "stray");
  const { problems } = await runImport(box);
  expect(problems.map(({ code, path }) => [code, path])).toEqual([
    ["ms-data-path-moved", null],
    ["ms-text-mode", "$/app/f"],
  ]);
  expect(await filesAt(box)).toEqual({ "$/app/f": text(3), ...LONG });
  expect(String(await readFile(await box.open(), "$/app/f", { at: 1 }))).toBe(text(1));
});

test("what no project lists goes to lost+found", async () => {
  const { box, old } = written(builder());
  old.forge("$/app", "header", (body) => body.writeUInt32LE(1, 352));
  fs.truncateSync(old.dataFile("$/app"), 64);
  expect((await runImport(box)).problems).toMatchObject([{ code: "ms-orphan", path: "$/lost+found/sub" }]);
  expect(await filesAt(box)).toEqual({ "$/app/f": text(3), [`$/lost+found/sub/${LONG_NAME}`]: "long" });
  await box.expectClean();
});

test("a name that would lead out of a folder, or that two items have, is changed and reported", async () => {
  const { box } = written(
    new SourceSafeBuilder().add("$/a/..", "up").add("$/a/.vss", "state").add("$/a/x", "1").add("$/a/X", "2"),
  );
  const { problems } = await runImport(box, { salvage: true });
  expect(problems.map(({ code }) => code)).toEqual(["ms-name-changed", "ms-name-changed", "ms-duplicate-name"]);
  expect(await filesAt(box)).toEqual({
    "$/a/..~caaaaaaa": "up",
    "$/a/.vss~daaaaaaa": "state",
    "$/a/x": "1",
    "$/a/X~faaaaaaa": "2",
  });
  await box.expectClean();
});

test("a source that changes during the import is refused", async () => {
  const { box, old } = written(builder());
  const onProgress = ({ phase }: { phase: string }) => {
    if (phase === "Storing") fs.writeFileSync(old.dataFile("$/app/f"), "checked in meanwhile");
  };
  await expect(runImport(box, { onProgress })).rejects.toMatchObject({ code: "SOURCE_CHANGED", item: "$/app/f" });
  expect(fs.existsSync(box.db)).toBe(false);
});

test("a new database that does not read back is taken away", async () => {
  const { box } = written(builder());
  const onProgress = ({ phase }: { phase: string }) => {
    if (phase === "Reading back") box.write({ "db/data/c/caaaaaaa.a": text(4) });
  };
  await expect(runImport(box, { onProgress })).rejects.toThrow(/did not read back[^$]+\$\/app\/f/);
  expect(fs.existsSync(box.db)).toBe(false);
});

test("a file that does not read back from an existing database is named, and the commit stands", async () => {
  const { box } = written(builder());
  await box.ok("init db");
  const onProgress = ({ phase }: { phase: string }) => {
    if (phase === "Reading back") box.write({ "db/data/c/caaaaaaa.a": text(4) });
  };
  const result = await runImport(box, { onProgress });
  expect(result).toMatchObject({ counts: { versions: 4, readBack: 1 }, unreadable: [{ path: "$/app/f" }] });
  expect(await filesAt(box, undefined, "$/app/sub")).toEqual(LONG);
});
