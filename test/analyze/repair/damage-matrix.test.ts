// Every file under data/, damaged in every way. docs/analyze.md has the counts that this test pins.
import { expect, test } from "vitest";
import { analyze } from "../../../analyze/index.js";
import { readFile } from "../../../vss/disk/file-operations.js";
import * as vss from "../../../vss/index.js";
import { dump } from "../../support/dump.js";
import type { MemoryDisk } from "../../support/memory-disk.js";
import { seeded } from "../../support/random.js";
import { sha } from "../../support/sandbox.js";
import { dataFiles, eventfulDatabase, on, put } from "../eventful.js";

type Damage = (bytes: Buffer, random: ReturnType<typeof seeded>, older: Buffer | undefined) => Buffer | undefined;

const DAMAGES: Record<string, Damage> = {
  "flip a byte"(bytes, random) {
    const damaged = Buffer.from(bytes);
    damaged[random.below(bytes.length || 1)] ^= 1 + random.below(255);
    return damaged;
  },
  "cut it short": (bytes, random) => bytes.subarray(0, random.below(bytes.length || 1)),
  "empty it": () => Buffer.alloc(0),
  "zero a block"(bytes, random) {
    const start = 512 * random.below(Math.ceil(bytes.length / 512) || 1);
    return Buffer.from(bytes).fill(0, start, Math.min(start + 512, bytes.length));
  },
  "delete it": (bytes) => (bytes.length === 0 ? bytes : undefined),
  "put its older copy there": (bytes, _random, older) => older ?? bytes,
};

const open = (disk: MemoryDisk) => vss.openDatabase("/db", on(disk));

/** Each read gives the right answer or a typed error. */
async function expectNothingWrong(disk: MemoryDisk, original: Awaited<ReturnType<typeof dump>>) {
  const rightOrRefused = async (read: () => Promise<unknown>, expected: unknown) => {
    const answer = await read().catch((error) => {
      if (!(error instanceof vss.DamageError)) throw error;
      return expected;
    });
    expect(answer).toEqual(expected);
  };
  const db = await open(disk).catch((error) => void expect(error).toBeInstanceOf(vss.DamageError));
  if (!db) return;
  await rightOrRefused(() => vss.listDirectory(db, "$/", { recursive: true, extended: true }), original.tree);
  await rightOrRefused(() => vss.history(db, "$/", { recursive: true }), original.history);
  await rightOrRefused(() => vss.listRights(db), original.rights);
  for (const [key, hash] of Object.entries(original.contents)) {
    const [path = "", at] = key.split(";");
    await rightOrRefused(async () => sha(await vss.readFile(db, path, { at })), hash);
  }
  await rightOrRefused(
    () => vss.listDirectory(db, "$/app", { recursive: true, at: "label:1.0" }),
    original.labels["$/app 1.0"],
  );
  await rightOrRefused(() => vss.createProjects(db, ["$/app/more"]).then(() => "made"), "made");
}

async function expectRepaired(disk: MemoryDisk, original: unknown, from: string[]) {
  const { findings } = await analyze("/db", { ...on(disk), fix: true, from });
  expect(findings.filter(({ repaired }) => !repaired)).toEqual([]);
  expect((await analyze("/db", on(disk))).findings).toEqual([]);
  expect(await dump(await open(disk))).toEqual(original);
}

test("all damage is reported, gives no wrong bytes, and is repaired", async () => {
  const { disk, older, fileOf } = await eventfulDatabase();
  const original = await dump(await open(disk));
  const withContent = await Promise.all(
    original.tree.filter(({ kind }) => kind === "file").map(({ path }) => fileOf(path)),
  );
  withContent.push(...original.deleted.map(({ physical }) => `${physical[0]}/${physical}`));
  const random = seeded(Number(process.env.MATRIX_SEED ?? 2005));
  const counts: Record<string, { cases: number; withoutBackup: number }> = {};

  for (const file of dataFiles(disk)) {
    const bytes = readFile(disk, `/db/data/${file}`);
    for (const [name, damage] of Object.entries(DAMAGES)) {
      const after = damage(bytes, random, older.get(file));
      if (after?.equals(bytes)) continue;
      const damaged = disk.copy();
      put(damaged, `/db/data/${file}`, after);
      counts[name] ??= { cases: 0, withoutBackup: 0 };
      counts[name].cases++;
      try {
        const { findings } = await analyze("/db", on(damaged.copy()));
        expect(findings.filter(({ severity }) => severity !== "note")).not.toEqual([]);
        await expectNothingWrong(damaged.copy(), original);
        await expectRepaired(damaged.copy(), original, ["/backup"]);
        const mayNeedBackup = name !== "flip a byte" && withContent.includes(file.replace(/\.[ab]$/, ""));
        if (mayNeedBackup && (await analyze("/db", { ...on(damaged.copy()), fix: true })).errors > 0) continue;
        await expectRepaired(damaged, original, []);
        counts[name].withoutBackup++;
      } catch (error) {
        if (error instanceof Error) error.message = `${file}, ${name}: ${error.message}`;
        throw error;
      }
    }
  }
  if (!process.env.MATRIX_SEED)
    expect({ files: dataFiles(disk).length, ...counts }).toMatchInlineSnapshot(`
      {
        "cut it short": {
          "cases": 47,
          "withoutBackup": 43,
        },
        "delete it": {
          "cases": 47,
          "withoutBackup": 43,
        },
        "empty it": {
          "cases": 47,
          "withoutBackup": 43,
        },
        "files": 48,
        "flip a byte": {
          "cases": 47,
          "withoutBackup": 47,
        },
        "put its older copy there": {
          "cases": 22,
          "withoutBackup": 21,
        },
        "zero a block": {
          "cases": 46,
          "withoutBackup": 42,
        },
      }
    `);
});
