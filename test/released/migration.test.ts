// Once today's code has written to a database, the release keeps out of it, also where it was running already.
import { expect, test } from "vitest";
import { analyze } from "../../analyze/index.js";
import { filesBelow, readFile, removeTree } from "../../vss/disk/file-operations.js";
import * as today from "../../vss/index.js";
import { on } from "../analyze/eventful.js";
import { expectAtomic, staysSound } from "../faults/every-call.js";
import { intercept } from "../support/intercept.js";
import { MemoryDisk } from "../support/memory-disk.js";
import { libraryOf, RELEASED } from "./released.js";

const released = await libraryOf(RELEASED);
const releasedAnalyze: typeof analyze = (await import(RELEASED.analyzeLibrary)).analyze;

async function format1() {
  const disk = new MemoryDisk();
  await released.initDatabase("/db", on(disk));
  await released.createProjects(await released.openDatabase("/db", on(disk)), ["$/old"]);
  return disk;
}

const migrate = async (fs: today.FileSystem) =>
  today.createProjects(await today.openDatabase("/db", on(fs)), ["$/new"]);
const stored = (disk: MemoryDisk) =>
  filesBelow(disk, "/db")
    .filter((file) => !/^data\/(backup|locks)\/|\/stage-/.test(file))
    .map((file) => [file, readFile(disk, `/db/${file}`).toString("base64")]);
const failure = (call: Promise<unknown>) =>
  call.then(
    () => undefined,
    (error) => (error.name === "VssError" || error.name === "DamageError" ? error : Promise.reject(error)),
  );

async function expectSound(disk: MemoryDisk, projects: string[], what = "") {
  const db = await today.openDatabase("/db", on(disk));
  expect(
    (await today.listDirectory(db, "$/")).map(({ path }) => path),
    what,
  ).toEqual(projects);
  await today.createProjects(db, ["$/zz"]);
  expect(
    (await analyze("/db", on(disk))).findings.filter(({ severity }) => severity !== "note"),
    what,
  ).toEqual([]);
}

test("a released client that starts afterwards, or was running, is refused and changes nothing", async () => {
  const disk = await format1();
  const running = await released.openDatabase("/db", on(disk));
  await migrate(disk);
  const before = stored(disk);
  for (const start of [released.openDatabase("/db", on(disk)), releasedAnalyze("/db", { ...on(disk), fix: true })])
    await expect(start).rejects.toMatchObject({ code: "NEWER_FORMAT", hint: "Install a newer vss." });
  await expect(released.createProjects(running, ["$/late"])).rejects.toMatchObject({
    code: "LOCKED",
    message: expect.stringContaining("Install a newer vss"),
  });
  // These pass the admin's lock, and fail to log in.
  for (const call of [
    () => released.addUser(running, "late"),
    () => released.setPassword(running, "late"),
    () => released.lockDatabase(running, null),
    () => released.listDirectory(running, "$/"),
  ])
    expect(await failure(call())).toBeDefined();
  expect(stored(disk)).toEqual(before);
  await expectSound(disk, ["$/new", "$/old"]);
});

test("a released Analyze that was waiting for the lock repairs and compresses nothing", async () => {
  const disk = await format1();
  let migrated: MemoryDisk | undefined;
  const later = disk.copy();
  await migrate(later);
  // It has read version.dat by the time it asks for the lock.
  const fs = new Proxy(disk, {
    get: (_disk, name: keyof MemoryDisk) => {
      const member = (migrated ?? disk)[name];
      return typeof member === "function" ? member.bind(migrated ?? disk) : member;
    },
  });
  const switching = intercept(fs, ({ path }) => {
    if (path.includes("locks/writer")) migrated = later;
  });
  const before = stored(later);
  const report = await releasedAnalyze("/db", { ...on(switching), fix: true, compress: true, deleteUnused: true });
  expect(report.actions).toEqual([]);
  expect(stored(later)).toEqual(before);
});

test("the migration survives a cut or a failure at every call", async () => {
  const states = new Set<string>();
  await expectAtomic({
    async prepare(_db, _folder, disk) {
      removeTree(disk, "/db");
      await released.initDatabase("/db", on(disk));
    },
    act: (db) => today.createProjects(db, ["$/new"]),
    async check(options) {
      const disk = options.fs as MemoryDisk;
      const format = () => /"format":(\d+)/.exec(String(readFile(disk, "/db/data/version.dat")))?.[1];
      states.add(`${format()} ${disk.stat("/db/data/changes/2") ? "with" : "without"} the change`);
      await staysSound(options);
      expect(format()).toBe("2");
    },
  });
  expect([...states].sort()).toEqual(["1 without the change", "2 with the change", "2 without the change"]);
});

test("after a cut at any call of the migration, the release works as before or refuses", async () => {
  const disk = await format1();
  const cuts: MemoryDisk[] = [];
  let revision = -1;
  await migrate(
    intercept(disk, () => {
      if (disk.revision !== revision) cuts.push(disk.copy(), disk.afterPowerCut(cuts.length));
      revision = disk.revision;
    }),
  );
  const seen = new Set<string>();
  for (const [at, cut] of cuts.entries()) {
    const error = await failure(
      released.openDatabase("/db", on(cut)).then((db) => released.createProjects(db, ["$/late"])),
    );
    seen.add(error?.code ?? "written");
    const isMade = error && cut.stat("/db/data/changes/3");
    await expectSound(cut, [...(error ? [] : ["$/late"]), ...(isMade ? ["$/new"] : []), "$/old"], `cut ${at}`);
  }
  expect([...seen].sort()).toEqual(["NEWER_FORMAT", "written"]);
});

test.each([
  ["an everyday write", (db: today.Database) => released.createProjects(db, ["$/late"])],
  ["an admin's write", (db: today.Database) => released.addUser(db, "late")],
])(
  "%s of the release that stalls at any flush during the migration is made before it, or refused",
  async (_name, write) => {
    const outcomes = new Set<boolean>();
    for (let nth = 0, hasStalled = true; hasStalled; nth++) {
      const disk = await format1();
      let flushes = 0;
      let migrating: Promise<unknown> | undefined;
      const stall = async () => {
        if (flushes++ === nth)
          migrating = today.openDatabase("/db", on(disk)).then((db) => today.labelItem(db, "$/", "new"));
        await migrating;
      };
      const fs = Object.assign(
        intercept(disk, () => {}),
        {
          flushFolder: (path: string) => stall().then(() => disk.flushFolder(path)),
        },
      );
      const error = await failure(write(await released.openDatabase("/db", on(fs))));
      hasStalled = migrating !== undefined;
      if (!hasStalled) break;
      outcomes.add(error === undefined);
      const db = await today.openDatabase("/db", on(disk));
      const [label] = await today.listLabels(db, "$/");
      expect((await today.describeDatabase(db)).change).toBe(label.change);
      expect(label.change, `flush ${nth}: ${error?.message}`).toBe(error ? 3 : 4);
      expect((await analyze("/db", on(disk))).findings.filter(({ severity }) => severity !== "note")).toEqual([]);
    }
    expect([...outcomes].sort()).toEqual([false, true]);
  },
);
