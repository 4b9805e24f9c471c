// Cuts a command off, and makes it fail, at each of its file-system calls in turn.
import fs from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { expect } from "vitest";
import { analyze } from "../../analyze/index.js";
import {
  createProjects,
  type Database,
  type FileSystem,
  initDatabase,
  type OpenOptions,
  openDatabase,
  VssError,
} from "../../vss/index.js";
import { dump } from "../support/dump.js";
import { type Call, intercept, isReading } from "../support/intercept.js";
import { MemoryDisk, systemError } from "../support/memory-disk.js";
import { temporaryFolder } from "../support/sandbox.js";

export const DB = "/db";

export interface Scenario {
  /** The database lies in memory. `folder` is a real one, for working files, and is put back before each trial. */
  prepare(db: Database, folder: string, disk: MemoryDisk): Promise<unknown>;
  act(db: Database, options: OpenOptions): Promise<unknown>;
  /** What must be the old or the new. The default is all that users can see of the database. */
  observe?(options: OpenOptions): Promise<unknown>;
  /** What must hold in every case. The default is that Analyze finds nothing, before and after the next write. */
  check?(options: OpenOptions): Promise<void>;
  /** False fails only the calls that write, and each only once. Every call is still a point to cut off at. */
  failReads?: boolean;
}

async function expectNoFindings(options: OpenOptions) {
  const { findings } = await analyze(DB, options);
  expect(findings.filter(({ severity }) => severity !== "note")).toEqual([]);
}

export async function staysSound(options: OpenOptions) {
  await expectNoFindings(options);
  await createProjects(await openDatabase(DB, options), ["$/next"]);
  await expectNoFindings(options);
}

export async function atEveryCall({ prepare, act, check = staysSound, failReads = true, ...scenario }: Scenario) {
  const root = temporaryFolder();
  const [folder, saved] = [`${root}/work`, `${root}/saved`];
  const on = (disk: FileSystem): OpenOptions => ({
    fs: disk,
    user: "ann",
    cwd: folder,
    now: () => 1e12,
    lock: { staleAfterMs: 0 },
  });
  const observe = (disk: FileSystem) => scenario.observe?.(on(disk)) ?? openDatabase(DB, on(disk)).then(dump);
  const start = new MemoryDisk();
  fs.mkdirSync(folder);
  await initDatabase(DB, on(start));
  await prepare(await openDatabase(DB, on(start)), folder, start);
  fs.cpSync(folder, saved, { recursive: true, preserveTimestamps: true });

  const trial = async (before: (call: Call, disk: MemoryDisk) => void) => {
    fs.rmSync(folder, { recursive: true });
    fs.cpSync(saved, folder, { recursive: true, preserveTimestamps: true });
    const disk = start.copy();
    const options = on(intercept(disk, (call) => before(call, disk)));
    const error = await openDatabase(DB, options)
      .then((db) => act(db, options))
      .then(
        () => undefined,
        (thrown) => thrown,
      );
    return { disk, error };
  };

  // One undisturbed run gives every state that a kill or a power cut could leave.
  const calls: Call[] = [];
  const crashes: Array<[string, MemoryDisk]> = [];
  let revision = 0;
  const whole = await trial((call, disk) => {
    const where = `before call ${calls.push(call)}, ${call.name} ${call.path}`;
    if (disk.revision === revision) return;
    revision = disk.revision;
    crashes.push([`killed ${where}`, disk.copy()], [`power cut ${where}`, disk.afterPowerCut(calls.length)]);
    if (calls.at(-2)?.name.startsWith("flush")) crashes.push([`nothing unflushed kept ${where}`, disk.afterPowerCut()]);
  });
  if (whole.error) throw whole.error;
  const [old, now] = [await observe(start), await observe(whole.disk)];
  const outcomes = { old: 0, new: 0 };
  const judge = async (what: string, disk: MemoryDisk, allowed: Array<"old" | "new">) => {
    try {
      const seen = await observe(disk);
      const outcome = allowed.find((one) => isDeepStrictEqual(seen, one === "old" ? old : now));
      expect(seen).toEqual((outcome ?? allowed[0]) === "old" ? old : now);
      outcomes[outcome ?? "old"]++;
      await check(on(disk));
    } catch (error) {
      if (error instanceof Error) error.message = `${what}: ${error.message}`;
      throw error;
    }
  };
  for (const [what, disk] of crashes) await judge(what, disk, ["old", "new"]);
  await judge("power cut after success", whole.disk.afterPowerCut(), ["new"]);

  for (const [index, call] of calls.entries()) {
    for (const code of [...(failReads ? ["EIO"] : []), ...(isReading(call) ? [] : ["ENOSPC"])]) {
      let count = 0;
      const { disk, error } = await trial(({ name, path, half }) => {
        if (count++ !== index) return;
        half?.();
        throw systemError(code, name, path);
      });
      const what = `${code} at call ${index + 1}, ${call.name} ${call.path}`;
      if (error) expect(error, `${what}: ${error.stack}`).toBeInstanceOf(VssError);
      // A success must survive a power cut. A failure must have changed nothing, unless it says that it cannot tell.
      if (!error) await judge(what, disk.afterPowerCut(), ["new"]);
      else if (disk.revision > 0)
        await judge(what, disk.copy(), error.code === "NOT_FLUSHED" ? ["old", "new"] : ["old"]);
    }
  }
  return { calls: calls.length, crashes: crashes.length, outcomes, hasChanged: !isDeepStrictEqual(old, now) };
}

/** For a command that changes what users see: both outcomes must really have occurred. */
export async function expectAtomic(scenario: Scenario) {
  const { outcomes, hasChanged } = await atEveryCall(scenario);
  expect(hasChanged).toBe(true);
  expect(outcomes.old).toBeGreaterThan(0);
  expect(outcomes.new).toBeGreaterThan(0);
}
