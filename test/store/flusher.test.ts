import { describe, expect, test } from "vitest";
import { analyze } from "../../analyze/index.js";
import * as vss from "../../vss/index.js";
import { filesBelow } from "../../vss/store/files.js";
import { isWorthIt, reportsFailures } from "../../vss/store/linux-disk-flush.js";
import { intercept } from "../support/intercept.js";
import { MemoryDisk, systemError } from "../support/memory-disk.js";
import { temporaryFolder, writeFiles } from "../support/sandbox.js";

const FILES = 300;
const drop = (edition: string) =>
  Object.fromEntries(Array.from({ length: FILES }, (_, index) => [`app/${index}.txt`, `${index} ${edition}`]));

/** A database in memory, on a disk that counts its open files and its flushes, and may have a flush of the whole. */
async function setUp(wholeDisk?: "works" | "fails") {
  const disk = new MemoryDisk();
  const seen = { open: 0, mostOpen: 0, flushes: 0, whole: 0, failFlush: -1 };
  const counted = intercept(disk, ({ name, path }) => {
    if (name === "flush" && seen.flushes++ === seen.failFlush) throw systemError("EIO", "fsync", path);
    if (name === "close") seen.open--;
  });
  const flushWhole = async () => {
    seen.whole++;
    if (wholeDisk === "works") for (const file of filesBelow(disk, "/db")) await disk.flush(`/db/${file}`);
    return wholeDisk === "works";
  };
  const fs: vss.FileSystem = {
    ...counted,
    open(path, mode) {
      const file = counted.open(path, mode);
      seen.mostOpen = Math.max(seen.mostOpen, ++seen.open);
      return file;
    },
    diskFlush: wholeDisk && (() => flushWhole),
  };
  const cwd = temporaryFolder();
  await vss.initDatabase("/db", { fs, user: "ann" });
  const db = await vss.openDatabase("/db", { fs, user: "ann", cwd });
  return { disk, seen, db, cwd };
}

describe.each([undefined, "works", "fails"] as const)(
  "a change of many files, where a flush of the disk %s,",
  (kind) => {
    test("outlasts a power cut, and keeps few files open", async () => {
      const { disk, seen, db, cwd } = await setUp(kind);
      for (const [edition, versions, store] of [
        ["first", FILES, () => vss.add(db, ["app"])],
        ["second", 2 * FILES, () => vss.checkInAll(db, { project: "$/app" })],
      ] as const) {
        writeFiles(cwd, drop(edition));
        seen.flushes = 0;
        await store();
        expect(seen.flushes >= 2 * FILES).toBe(kind !== "works");
        expect(await analyze("/db", { fs: disk.afterPowerCut() })).toMatchObject({
          errors: 0,
          counts: { files: FILES, versions },
        });
      }
      // One for the add, and one each for the check-in's new files and its logs.
      expect(seen.whole).toBe(kind ? 3 : 0);
      expect(seen.open).toBe(0);
      expect(seen.mostOpen).toBeLessThanOrEqual(520);
    });

    test("is not made if one flush fails, and leaves nothing open or behind", async () => {
      const { disk, seen, db, cwd } = await setUp(kind);
      writeFiles(cwd, drop("first"));
      const before = filesBelow(disk, "/db");
      seen.failFlush = seen.flushes + 50;
      await expect(vss.add(db, ["app"])).rejects.toBeInstanceOf(vss.VssError);
      expect(seen.open).toBe(0);
      expect(filesBelow(disk, "/db")).toEqual(before);
    });
  },
);

test.each([
  ["4.18.0-553.el8_10.x86_64", false],
  ["5.4.0-200-generic", false],
  ["5.8.0", true],
  ["5.15.167.4-microsoft-standard-WSL2", true],
  ["6.1.0-28-amd64", true],
  ["", false],
])("Linux %s reports a failed flush of the disk: %s", (kernel, expected) => {
  expect(reportsFailures(kernel)).toBe(expected);
});

test("the whole disk is flushed only for many files, and not while others have much to write", () => {
  const meminfo = (dirty: number, writeback = 0) => `MemFree: 1 kB\nDirty:   ${dirty} kB\nWriteback: ${writeback} kB\n`;
  expect(isWorthIt(5000, meminfo(30_000))).toBe(true);
  expect(isWorthIt(500, meminfo(2000))).toBe(false);
  expect(isWorthIt(5000, meminfo(2_000_000))).toBe(false);
  expect(isWorthIt(5000, meminfo(30_000, 2_000_000))).toBe(false);
  expect(isWorthIt(5000, "")).toBe(false);
});
