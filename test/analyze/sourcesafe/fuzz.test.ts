import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { analyzeSourceSafe } from "../../../analyze/sourcesafe/index.js";
import { openSourceSafe } from "../../../vss/interop/sourcesafe/index.js";
import { eventfulDatabase, flipByte, forgeRecord, rewrite, scratchFolder } from "../../support/sourcesafe/index.js";

const RUNS = { seed: 6, numRuns: Number(process.env.FUZZ_RUNS ?? 120) };

interface Target {
  file: string;
  offset: number;
  length: number;
  signature: string;
}

function recordsIn(file: string, start: number): Target[] {
  const bytes = readFileSync(file);
  const targets: Target[] = [];
  for (let offset = start; offset + 8 <= bytes.length; offset += 8 + bytes.readUInt32LE(offset)) {
    const length = bytes.readUInt32LE(offset);
    if (offset + 8 + length <= bytes.length)
      targets.push({ file, offset, length, signature: bytes.toString("latin1", offset + 4, offset + 6) });
  }
  return targets;
}

function victim(): { folder: string; targets: Target[] } {
  const built = eventfulDatabase().write(scratchFolder());
  const logs = ["$/", "$/app", "$/fork", "$/app/main.c", "$/fork/main.c", "$/app/tools.h"].map((path) =>
    built.logFile(path),
  );
  const others = [built.dataFile("$/app"), built.inData("names.dat")];
  return {
    folder: built.folder,
    targets: [...logs.flatMap((log) => recordsIn(log, 52)), ...others.flatMap((file) => recordsIn(file, 0))],
  };
}

/** Every version that the reader hands out as good, by file and number. */
async function contents(folder: string): Promise<Map<string, string>> {
  const database = await openSourceSafe(folder, { encoding: "windows-1252" });
  const all = new Map<string, string>();
  for (const physical of database.data.logs) {
    const { item } = database.readItem(physical);
    for (const step of item?.kind === "file" ? database.readVersions(item) : []) {
      if (step.kind === "content") all.set(`${physical} ${step.version}`, step.bytes.toString("latin1"));
    }
  }
  return all;
}

async function whileDamaged(file: string, check: () => Promise<void>): Promise<void> {
  const original = readFileSync(file);
  try {
    await check();
  } finally {
    writeFileSync(file, original);
  }
}

test("a flipped byte or a cut in a record is always found, and never gives wrong content", async () => {
  const { folder, targets } = victim();
  const truth = await contents(folder);
  // Comments have no CRC, so a change to their text cannot be seen.
  const checked = fc.constantFrom(...targets.filter(({ signature }) => signature !== "MC"));
  const property = fc.asyncProperty(checked, fc.nat(), fc.boolean(), ({ file, offset, length }, pick, cut) =>
    whileDamaged(file, async () => {
      const at = offset + (pick % (length + 8));
      if (cut) rewrite(file, (bytes) => bytes.subarray(0, at));
      else flipByte(file, at);
      expect((await analyzeSourceSafe(folder)).findings).not.toEqual([]);
      for (const [key, text] of await contents(folder)) expect(text).toBe(truth.get(key));
    }),
  );
  await fc.assert(property, RUNS);
});

test("offsets and lengths that lie under a right CRC end in neither a throw nor a large version", async () => {
  const { folder, targets } = victim();
  const lies = fc.oneof(
    fc.constantFrom(0, 1, 0xffff, 0x7fffffff, 0xffffffff),
    fc.constantFrom(...targets.map(({ offset }) => offset)),
  );
  const fields = fc.oneof(fc.constantFrom(0, 2, 4, 6, 8, 20, 44, 52, 56, 76, 84, 88, 92, 96, 104, 656), fc.nat(400));
  let noticed = 0;
  const property = fc.asyncProperty(fc.constantFrom(...targets), fields, lies, ({ file, offset, length }, field, lie) =>
    whileDamaged(file, async () => {
      forgeRecord(file, offset, (body) => body.writeUInt32LE(lie, field % (length - 3)));
      const { findings, counts } = await analyzeSourceSafe(folder);
      if (findings.length > 0) noticed++;
      expect(counts.bytes).toBeLessThan(1000);
      expect(findings.length).toBeLessThan(50);
      for (const text of (await contents(folder)).values()) expect(text.length).toBeLessThan(100);
    }),
  );
  await fc.assert(property, RUNS);
  expect(noticed).toBeGreaterThan(RUNS.numRuns / 5);
});
