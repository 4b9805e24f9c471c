// Fails each call that a command makes on the working folder, and cuts the command off there, as a kill would.
import fs from "node:fs";
import { expect, test } from "vitest";
import * as vss from "../../vss/index.js";
import { type Call, interceptExtended, isReading } from "../support/intercept.js";
import { MemoryDisk, systemError } from "../support/memory-disk.js";
import { temporaryFolder, writeFiles } from "../support/sandbox.js";

type Files = Record<string, string>;
const FIRST: Files = { "a.txt": "1\n2\n3\n4\n5\n", "gone.txt": "gone\n", "mine.txt": "mine\n", "sub/b.txt": "b\n" };
const R = { recursive: true };

interface Scenario {
  /** Ann and Bob both start with FIRST. Only Ann's folder is put back before each trial. */
  prepare(ann: Person, bob: Person): Promise<unknown>;
  act(db: vss.Database): Promise<unknown>;
  /** Her folder once the command has been run again, and which of its files then differ from the project's. */
  files: Files;
  changed?: string[];
}

interface Person {
  db: vss.Database;
  folder: string;
}

function filesIn(folder: string): Files {
  const names = fs.readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => name.replaceAll("\\", "/"));
  const content = names.filter((name) => !/(^|\/)\.vss/.test(name) && fs.statSync(`${folder}/${name}`).isFile());
  return Object.fromEntries(content.map((name) => [name, fs.readFileSync(`${folder}/${name}`, "utf8")]));
}

async function changesIn(db: vss.Database) {
  const { files } = await vss.checkInAll(db, { dryRun: true });
  return files.filter(({ action }) => action !== "unchanged").map(({ path }) => path);
}

function refused(error: unknown) {
  expect(error).toBeInstanceOf(vss.VssError);
  return [];
}

async function setUp(prepare: Scenario["prepare"]) {
  const root = temporaryFolder();
  const start = new MemoryDisk();
  const open = (user: string, more: vss.OpenOptions = {}) =>
    vss.openDatabase("/db", { fs: start, user, cwd: `${root}/${user}`, lock: { staleAfterMs: 0 }, ...more });
  await vss.initDatabase("/db", { fs: start });
  writeFiles(`${root}/bob`, FIRST);
  fs.mkdirSync(`${root}/ann`);
  const ann = { db: await open("ann"), folder: `${root}/ann` };
  const bob = { db: await open("bob"), folder: `${root}/bob` };
  await vss.add(bob.db, ["."], R);
  await vss.get(ann.db, ["$/bob"], { ...R, into: "." });
  await prepare(ann, bob);
  fs.cpSync(ann.folder, `${root}/saved`, { recursive: true });
  const reset = () => {
    fs.rmSync(ann.folder, { recursive: true });
    fs.cpSync(`${root}/saved`, ann.folder, { recursive: true });
    const disk = start.copy();
    return (more?: vss.OpenOptions) => open("ann", { fs: disk, ...more });
  };
  return { folder: ann.folder, reset };
}

async function expectNothingLost({ prepare, act, files, changed = [] }: Scenario) {
  const { folder, reset } = await setUp(prepare);
  const before = filesIn(folder);
  const own = await changesIn(await reset()());
  const trial = async (what: string, onCall: (call: Call) => void) => {
    const open = reset();
    const error = await open({ externalFs: interceptExtended(onCall) })
      .then(act)
      .then(
        () => undefined,
        (thrown) => thrown,
      );
    if (error) expect(error, `${what}: ${error.stack}`).toBeInstanceOf(vss.VssError);
    const left = filesIn(folder);
    for (const name of Object.keys({ ...before, ...files, ...left }))
      expect([before[name], files[name]], `${what}: ${name}`).toContain(left[name]);
    const db = await open();
    // Should she check in instead, that stores nothing but her own changes.
    expect(own, what).toEqual(expect.arrayContaining(await changesIn(db).catch(refused)));
    await act(db).catch((thrown) => expect.fail(`${what}: ${thrown.message}`));
    expect(filesIn(folder), what).toEqual(files);
    expect(await changesIn(db), what).toEqual(changed);
    return error;
  };

  const calls: Call[] = [];
  expect(await trial("undisturbed", (call) => void calls.push(call))).toBeUndefined();
  expect(calls.filter((call) => !isReading(call)).length).toBeGreaterThan(5);
  for (const [index, call] of calls.entries()) {
    for (const fault of isReading(call) ? ["EIO"] : ["ENOSPC", "kill"]) {
      let count = 0;
      await trial(`${fault} at call ${index + 1}, ${call.name} ${call.path}`, ({ name, path, half }) => {
        if (count++ < index || (count > index + 1 && fault !== "kill")) return;
        if (count === index + 1) half?.();
        throw systemError(fault === "kill" ? "EIO" : fault, name, path);
      });
    }
  }
}

function edit({ folder }: Person, files: Files) {
  for (const name of Object.keys(files)) fs.rmSync(`${folder}/${name}`, { force: true });
  writeFiles(folder, files);
}

const { "gone.txt": _, ...KEPT } = FIRST;
const DROP = { "a.txt": "one\n2\n3\n4\n5\n", "new/c.txt": "c\n" };

function drop(person: Person) {
  edit(person, DROP);
  fs.rmSync(`${person.folder}/gone.txt`);
}

test("a get that fails anywhere keeps edits, leaves whole files, and undoes nobody's work", () =>
  expectNothingLost({
    async prepare(ann, bob) {
      drop(bob);
      await vss.checkInAll(bob.db);
      edit(ann, { "mine.txt": "my only copy\n" });
    },
    act: (db) => vss.get(db, ["."], R),
    files: { ...KEPT, ...DROP, "mine.txt": "my only copy\n" },
    changed: ["$/bob/mine.txt"],
  }));

test("a checkin --all that fails anywhere in the folder can be run again", () =>
  expectNothingLost({
    prepare: async (ann) => drop(ann),
    act: (db) => vss.checkInAll(db),
    files: { ...KEPT, ...DROP },
  }));

test("a check-out that fails anywhere brings the old file or the newest", () =>
  expectNothingLost({
    async prepare(_ann, bob) {
      edit(bob, { "a.txt": DROP["a.txt"] });
      await vss.checkInAll(bob.db);
    },
    act: (db) => vss.checkOut(db, ["a.txt"]),
    files: { ...FIRST, "a.txt": DROP["a.txt"] },
  }));

test("a file that is held for a moment, or whose handle is stale, is tried again", async () => {
  const { folder, reset } = await setUp(async (_ann, bob) => {
    drop(bob);
    await vss.checkInAll(bob.db);
  });
  const faults = new Map([
    [`rename ${folder}/a.txt`, "EBUSY"],
    [`remove ${folder}/gone.txt`, "EPERM"],
    [`lstat ${folder}/mine.txt`, "ESTALE"],
  ]);
  const externalFs = interceptExtended(({ name, path }) => {
    const code = faults.get(`${name} ${path}`);
    if (code && faults.delete(`${name} ${path}`)) throw systemError(code, name, path);
  });
  await vss.get(await reset()({ externalFs }), ["."], R);
  expect([...faults]).toEqual([]);
  expect(filesIn(folder)).toEqual({ ...KEPT, ...DROP });
});
