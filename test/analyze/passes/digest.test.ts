import { expect, test } from "vitest";
import { analyze } from "../../../analyze/index.js";
import { soundAnswer } from "../../../analyze/passes/pass1-fast-path.js";
import { eventsByItem } from "../../../analyze/passes/pass1-files.js";
import { readFile } from "../../../vss/disk/file-operations.js";
import { createProjects, initDatabase, openDatabase, physicalNames } from "../../../vss/index.js";
import { type Physical, ROOT } from "../../../vss/store/format/physical.js";
import { takeInventory } from "../../../vss/store/inspect/inventory.js";
import { DigestReader } from "../../../vss/store/inspect/item-digest.js";
import { Snapshot } from "../../../vss/store/read/snapshot.js";
import { intercept } from "../../support/intercept.js";
import { MemoryDisk, systemError } from "../../support/memory-disk.js";
import { dataFiles, eventfulDatabase, on, put } from "../eventful.js";

async function setUp(given?: MemoryDisk) {
  const disk = given ?? (await eventfulDatabase()).disk;
  const snapshot = new Snapshot({ fs: disk, path: "/db/data" });
  const histories = eventsByItem([...snapshot.journal()]);
  const { items } = await takeInventory(snapshot.disk);
  const reader = new DigestReader(snapshot.files);
  const isSound = (item: Physical) =>
    soundAnswer(item, histories.get(item) ?? [], items.get(item) ?? [], reader.digestOf(item)) !== undefined;
  return { disk, snapshot, items, isSound };
}

// Otherwise Analyze would still be right, and only take twice as long.
test("a digest vouches for every sound item that has all its content", async () => {
  const { snapshot, items, isSound } = await setUp();
  const unvouched = [...items.keys()].filter((item) => !isSound(item));
  expect(unvouched.map((item) => snapshot.facts(item).destroyed)).toEqual([true]);
  expect(items.size).toBeGreaterThan(10);
});

test("it vouches for a project with a long log, until that gains a byte", async () => {
  const disk = new MemoryDisk();
  await initDatabase("/db", on(disk));
  const projects = Array.from({ length: 800 }, (_, at) => `$/${"long".repeat(50)}${at}`);
  await createProjects(await openDatabase("/db", on(disk)), projects);
  const { isSound } = await setUp(disk);
  const log = readFile(disk, `/db/data/a/${ROOT}`);
  expect(log.length).toBeGreaterThan(256 << 10);
  expect(isSound(ROOT)).toBe(true);
  put(disk, `/db/data/a/${ROOT}`, Buffer.concat([log, Buffer.alloc(1)]));
  expect(isSound(ROOT)).toBe(false);
});

test("it vouches for none once any one byte is changed, added or missing", async () => {
  const { disk, items, isSound } = await setUp();
  let trials = 0;
  for (const [item, files] of [...items].filter(([item]) => isSound(item))) {
    for (const path of files.map((file) => `/db/data/${file}`)) {
      const bytes = readFile(disk, path);
      const file = disk.open(path, "update");
      for (let at = 0; at < bytes.length; at++, trials++) {
        file.write(Buffer.from([bytes[at] ^ (1 << (at % 8))]), at);
        if (isSound(item)) expect.fail(`byte ${at} of ${path}`);
        file.write(bytes.subarray(at, at + 1), at);
      }
      for (const other of [
        Buffer.concat([bytes, Buffer.alloc(1)]),
        bytes.length > 0 ? bytes.subarray(0, -1) : undefined,
      ]) {
        put(disk, path, other);
        expect(isSound(item), path).toBe(false);
      }
      put(disk, path, bytes);
    }
    expect(isSound(item)).toBe(true);
  }
  expect(trials).toBeGreaterThan(15_000);
});

test("a log that an unapplied change is about to replace is judged by its replacement", async () => {
  const { disk } = await eventfulDatabase();
  // Everything is written, and then the turn cannot be ended or taken over.
  const stuck = intercept(disk, ({ name, path }) => {
    if (name === "rename" && path.includes("/pending/") && !path.includes("/gate-"))
      throw systemError("EIO", name, path);
  });
  await createProjects(await openDatabase("/db", on(stuck)), ["$/new"]);
  const [{ physical }] = await physicalNames(await openDatabase("/db", on(disk)), "$/new");
  const spool = `/db/data/${dataFiles(disk).find((file) => file.endsWith("pending/spool"))}`;
  const [bytes, log] = [readFile(disk, spool), readFile(disk, `/db/data/${physical[0]}/${physical}`)];
  const end = bytes.indexOf(log) + log.length;
  put(disk, spool, bytes.fill(0, end - 8, end));
  const { findings } = await analyze("/db", on(disk));
  expect(findings.filter(({ severity }) => severity !== "note")).toMatchObject([{ code: "log-cut-short", physical }]);
});
