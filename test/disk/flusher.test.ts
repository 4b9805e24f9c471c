import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { analyze } from "../../analyze/index.js";
import { filesBelow } from "../../vss/disk/file-operations.js";
import { deviceName, isWorthIt, linuxDiskFlush } from "../../vss/disk/node/linux-disk-flush.js";
import * as vss from "../../vss/index.js";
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
  const counting: vss.FileSystem = {
    ...counted,
    open(path, mode) {
      const file = counted.open(path, mode);
      seen.mostOpen = Math.max(seen.mostOpen, ++seen.open);
      return file;
    },
    diskFlush: wholeDisk && (() => flushWhole),
  };
  const cwd = temporaryFolder();
  await vss.initDatabase("/db", { fs: counting, user: "ann" });
  const db = await vss.openDatabase("/db", { fs: counting, user: "ann", cwd });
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
      expect(seen.whole).toBe(kind ? 2 : 0);
      expect(seen.open).toBe(0);
      expect(seen.mostOpen).toBeLessThanOrEqual(135);
    });

    test("is not made if a flush fails before its commit, and leaves nothing open or behind", async () => {
      const { disk, seen, db, cwd } = await setUp(kind);
      writeFiles(cwd, drop("first"));
      const before = filesBelow(disk, "/db");
      seen.failFlush = seen.flushes + 2;
      await expect(vss.add(db, ["app"])).rejects.toBeInstanceOf(vss.VssError);
      expect(seen.open).toBe(0);
      expect(filesBelow(disk, "/db")).toEqual(before);
    });

    test("is written again if a flush fails after its commit, since a second flush would prove nothing", async () => {
      const { disk, seen, db, cwd } = await setUp(kind);
      writeFiles(cwd, drop("first"));
      seen.failFlush = seen.flushes + 50;
      await vss.add(db, ["app"]);
      expect(seen.open).toBe(0);
      expect(await analyze("/db", { fs: disk.afterPowerCut() })).toMatchObject({
        findings: [],
        counts: { files: FILES },
      });
    });
  },
);

test("a device is named as Linux names it", () => {
  expect([0xfe00n, 0x10301n, 0x10082cn].map(deviceName)).toEqual(["254:0", "259:1", "8:300"]);
});

describe.skipIf(process.platform === "win32")("Linux's flush of the disk", () => {
  const TALLY = "sys/fs/ext4/sdx1";

  /** A stand-in for the system, whose `sync` runs this script. */
  function system(script: string) {
    const root = temporaryFolder();
    const link = `${root}/sys/dev/block/${deviceName(fs.statSync(root, { bigint: true }).dev)}`;
    writeFiles(root, {
      "sys/dev/block/": "",
      "proc/meminfo": "Dirty: 0 kB\nWriteback: 0 kB\n",
      "bin/sync": `#!/bin/sh\n${script}\n`,
      ...Object.fromEntries(["warning", "msg", "errors"].map((name) => [`${TALLY}/${name}_count`, "0\n"])),
    });
    fs.symlinkSync("../../devices/block/sdx/sdx1", link);
    fs.chmodSync(`${root}/bin/sync`, 0o755);
    return root;
  }

  test.each([
    ["succeeds", '[ "$1" = --file-system ] && [ -d "$3" ]', true],
    ["fails", "exit 1", false],
    ["ignores its arguments", "echo ignoring all arguments >&2", false],
  ])("goes by whether `sync` %s", async (_name, script, expected) => {
    const root = system(script);
    expect(await linuxDiskFlush(root, root)?.(5000)).toBe(expected);
  });

  test.each(["warning", "msg", "errors"])("is not believed once %s_count has risen", async (name) => {
    const root = system("true");
    const flush = linuxDiskFlush(root, root);
    writeFiles(root, { [`${TALLY}/${name}_count`]: "1\n" });
    expect(await flush?.(5000)).toBe(false);
  });

  test("is not offered on another file system", () => {
    const root = system("true");
    fs.rmSync(`${root}/${TALLY}`, { recursive: true });
    expect(linuxDiskFlush(root, root)).toBeUndefined();
  });
});

test("the whole disk is flushed only for many files, and not while others have much to write", () => {
  const meminfo = (dirty: number, writeback = 0) => `MemFree: 1 kB\nDirty:   ${dirty} kB\nWriteback: ${writeback} kB\n`;
  expect(isWorthIt(5000, meminfo(30_000))).toBe(true);
  expect(isWorthIt(500, meminfo(2000))).toBe(false);
  expect(isWorthIt(5000, meminfo(2_000_000))).toBe(false);
  expect(isWorthIt(5000, meminfo(30_000, 2_000_000))).toBe(false);
  expect(isWorthIt(5000, "")).toBe(false);
});

test("a writer is not stopped by files that the one before is still removing", async () => {
  const { disk, cwd } = await setUp();
  const pendingRemoval = intercept(disk, ({ name, path }) => {
    if (name === "removeFolder" && path.endsWith("/pending")) throw systemError("ENOTEMPTY", "rmdir", path);
  });
  const db = await vss.openDatabase("/db", { fs: pendingRemoval, user: "ann", cwd });
  expect(await vss.createProjects(db, ["$/one"])).toMatchObject({ change: 2 });
  expect(await vss.createProjects(db, ["$/two"])).toMatchObject({ change: 3 });
});
