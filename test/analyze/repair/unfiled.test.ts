// Damage to the files that a database has only now and then: those of a commit that is not filed, and the admin's lock.
import { expect, test } from "vitest";
import { analyze } from "../../../analyze/index.js";
import { filesBelow, readFile } from "../../../vss/disk/file-operations.js";
import * as vss from "../../../vss/index.js";
import { dump } from "../../support/dump.js";
import { intercept } from "../../support/intercept.js";
import { MemoryDisk, systemError } from "../../support/memory-disk.js";
import { seeded } from "../../support/random.js";
import { temporaryFolder, writeFiles } from "../../support/sandbox.js";
import { on, put } from "../eventful.js";

const WORK = "/db/data/changes/3/pending";

function flip(disk: MemoryDisk, path: string, at: number) {
  const bytes = readFile(disk, path);
  bytes[at] ^= 0x10;
  put(disk, path, bytes);
}

/** A check-in of a small file and a large one has been committed, and none of it filed. The working folder is gone. */
async function unfiled() {
  const [disk, cwd] = [new MemoryDisk(), temporaryFolder()];
  await vss.initDatabase("/db", on(disk));
  const large = seeded(1).bytes(270_000);
  writeFiles(cwd, { "app/small": "one\n", "app/large": large });
  await vss.add(await vss.openDatabase("/db", { ...on(disk), cwd }), ["app"], { recursive: true });
  const stuck = intercept(disk, ({ name, path }) => {
    if (name === "create" && /data\/[a-z]\//.test(path)) throw systemError("EIO", name, path);
  });
  writeFiles(cwd, { "app/small": "two\n", "app/large": large.fill(0, 0, 9) });
  await vss.checkInAll(await vss.openDatabase("/db", { ...on(stuck), cwd }), { project: "$/app" });
  writeFiles(cwd, { "app/small": "", "app/large": "" });
  return { disk, original: await dump(await vss.openDatabase("/db", on(disk))) };
}

async function expectRepaired(disk: MemoryDisk, original: unknown, what: string) {
  expect((await analyze("/db", { ...on(disk), fix: true })).errors, what).toBe(0);
  const db = await vss.openDatabase("/db", on(disk));
  expect(await dump(db), what).toEqual(original);
  await vss.createProjects(db, ["$/next"]);
  expect((await analyze("/db", on(disk))).findings, what).toEqual([]);
}

test("a flipped byte in what an unfiled commit has yet to write is found and repaired", async () => {
  const { disk, original } = await unfiled();
  const files = filesBelow(disk, WORK).filter((name) => !name.startsWith("turn-"));
  expect(files.sort()).toEqual(["new-c-caaaaaaa.b", "plan", "spool"]);
  const size = (name: string) => disk.stat(`${WORK}/${name}`)?.size ?? 0;
  const random = seeded(2);
  for (const name of files) {
    // The spool ends with a spare copy of the plan.
    const used = size(name) - (name === "spool" ? size("plan") + 30 : 0);
    for (let trial = 0; trial < (name === "spool" ? 12 : 2); trial++) {
      const [damaged, at] = [disk.copy(), random.below(used)];
      flip(damaged, `${WORK}/${name}`, at);
      expect((await analyze("/db", on(damaged.copy()))).errors, `${name} ${at}`).toBeGreaterThan(0);
      await expectRepaired(damaged, original, `${name} ${at}`);
    }
  }
});

test.each([
  ["plan has been overwritten", (disk: MemoryDisk) => put(disk, `${WORK}/plan`, Buffer.alloc(200))],
  [
    "turn has been deleted",
    (disk: MemoryDisk) => disk.remove(`${WORK}/${filesBelow(disk, WORK).find((name) => name.startsWith("turn-"))}`),
  ],
  ["plan has been deleted", (disk: MemoryDisk) => disk.remove(`${WORK}/plan`)],
  ["counter has been deleted", (disk: MemoryDisk) => disk.remove("/db/data/aaaaaaaa.cnt")],
])("an unfiled commit whose %s loses nothing", async (what, damage) => {
  const { disk, original } = await unfiled();
  damage(disk);
  await expectRepaired(disk, original, what);
});

test.each([
  ["Back at two", "Back at two"],
  [null, null],
])("a flipped byte in the admin's lock (%s) holds writers off, and is mended", async (message, expected) => {
  const disk = new MemoryDisk();
  await vss.initDatabase("/db", on(disk));
  const db = await vss.openDatabase("/db", on(disk));
  await vss.lockDatabase(db, "A first message, which is longer");
  await vss.lockDatabase(db, message);
  for (let at = 0; at < (disk.stat("/db/data/loggedin/admin.dat")?.size ?? 0); at++) {
    flip(disk, "/db/data/loggedin/admin.dat", at);
    await expect(vss.createProjects(db, ["$/new"])).rejects.toMatchObject({ code: "LOCKED" });
    expect((await analyze("/db", { ...on(disk), fix: true })).findings).toMatchObject([
      { code: "lock-damaged", repaired: true },
    ]);
    expect((await vss.describeDatabase(db)).locked).toBe(expected);
  }
});

test("a counter that is far too long changes no answer, and is repaired", async () => {
  const { disk, original } = await unfiled();
  const counter = "/db/data/aaaaaaaa.cnt";
  put(disk, counter, Buffer.concat([readFile(disk, counter)], 1001));
  expect(await dump(await vss.openDatabase("/db", on(disk)))).toEqual(original);
  await expectRepaired(disk, original, "a long counter");
});

const lengthenCounter = (disk: MemoryDisk, bytes: number) => {
  const counter = readFile(disk, "/db/data/aaaaaaaa.cnt");
  put(disk, "/db/data/aaaaaaaa.cnt", Buffer.concat([counter], counter.length + bytes));
};

test.each([
  ["its plan has been deleted", (disk: MemoryDisk) => void disk.remove(`${WORK}/plan`)],
  ["the counter wrongly says that it is filed", (disk: MemoryDisk) => void lengthenCounter(disk, 1)],
  [
    "its folder is not found for a moment",
    (disk: MemoryDisk) => {
      let isGone = true;
      return intercept(disk, ({ name, path }) => {
        if (name !== "list" || path !== WORK || !isGone) return;
        isGone = false;
        throw systemError("ENOENT", name, path);
      });
    },
  ],
])("the next write files a commit although %s", async (_what, upset) => {
  const { disk, original } = await unfiled();
  await vss.labelItem(await vss.openDatabase("/db", on(upset(disk) ?? disk)), "$/", "next");
  expect((await dump(await vss.openDatabase("/db", on(disk)))).contents).toEqual(original.contents);
  expect((await analyze("/db", on(disk))).findings).toEqual([]);
});

test("a counter that is one commit ahead does not pass the next commit for filed", async () => {
  const disk = new MemoryDisk();
  await vss.initDatabase("/db", on(disk));
  lengthenCounter(disk, 2);
  disk.makeFolder("/db/data/changes/1/next");
  const stuck = intercept(disk, ({ name, path }) => {
    if (name === "create" && /data\/[a-z]\//.test(path)) throw systemError("EIO", name, path);
  });
  const warnings: string[] = [];
  await vss.createProjects(await vss.openDatabase("/db", on(stuck)), ["$/a"], {
    onWarning: (text) => warnings.push(text),
  });
  expect(warnings).toEqual([expect.stringContaining("the next write must finish filing it")]);
  const db = await vss.openDatabase("/db", on(disk));
  await vss.createProjects(db, ["$/b"]);
  expect((await vss.listDirectory(db, "$/")).map(({ path }) => path)).toEqual(["$/a", "$/b"]);
  expect((await analyze("/db", on(disk))).findings).toEqual([]);
});
