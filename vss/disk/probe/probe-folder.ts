import { resolve } from "node:path";
import { explain, messageOf, VssError } from "../../base/errors.js";
import { Task, type TaskOptions } from "../../base/task.js";
import type { FileSystem } from "../file-system.js";
import { nodeFileSystem } from "../node/node-file-system.js";
import { Scheduler } from "../scheduler/scheduler.js";
import { type Fixture, makeFixture, REQUIREMENTS, whyUnmet } from "./requirements.js";
import { inScratch } from "./scratch.js";
import { canDeleteOpenFile, canRenameOpenFile, canReplaceOpenFile, examineTimes, measureRoundTrip } from "./traits.js";

export interface ProbeOptions extends TaskOptions {
  /** The folder that a relative path starts from. The default is the process's own. */
  cwd?: string;
  /** For tests: the disk. */
  fs?: FileSystem;
}

export interface ProbeCheck {
  /** Stable, such as `exclusive-create`. */
  name: string;
  description: string;
  /** What is wrong and why it matters, or null if the check passed. */
  failure: string | null;
}

export interface ProbeReport {
  folder: string;
  /** Whether every check passed. The fields after `checks` have no part in it. */
  fit: boolean;
  checks: ProbeCheck[];
  /** What can be done at once to a file that this machine has open. */
  openFiles: { canRename: boolean; canReplace: boolean; canDelete: boolean };
  /** `stepMs` is 1 for a millisecond or finer, and null where the times do not move. */
  times: { canSet: boolean; stepMs: number | null };
  /** Null where the system does not say. */
  freeBytes: number | null;
  /** The median time of a call that no cache can answer: a round trip to a share, or the work of a local disk. */
  roundTripMs: number;
}

const TRAITS = 5;

async function examine(io: Scheduler, folder: string, scratch: string, task: Task): Promise<ProbeReport> {
  const { fs } = io;
  let trials = 0;
  /** Each trial gets a fixture of its own, since one that fails may have wrecked it. */
  const trial = async <T>(run: (fixture: Fixture, task: Task) => Promise<T> | T): Promise<T> => {
    const top = `${scratch}/${trials++}`;
    fs.makeFolder(top);
    const result = await run(await makeFixture(io, top), task);
    await task.step();
    return result;
  };
  task.begin("Probing", REQUIREMENTS.length + TRAITS);
  const checks: ProbeCheck[] = [];
  for (const requirement of REQUIREMENTS) {
    const failure = (await trial((fixture) => whyUnmet(requirement, fixture))) ?? null;
    checks.push({ name: requirement.name, description: requirement.description, failure });
  }
  const free = fs.freeSpace(folder);
  return {
    folder,
    fit: checks.every(({ failure }) => failure === null),
    checks,
    openFiles: {
      canRename: await trial(canRenameOpenFile),
      canReplace: await trial(canReplaceOpenFile),
      canDelete: await trial(canDeleteOpenFile),
    },
    times: await trial(examineTimes),
    freeBytes: Number.isFinite(free) ? free : null,
    roundTripMs: await trial(measureRoundTrip),
  };
}

/**
 * Tries what vss relies on, in a scratch folder that it makes in `path` and removes. It needs no database. It sees the
 * place from this machine only, and cannot tell whether a flush that succeeds has reached the disk.
 */
export async function probeFolder(path: string, options: ProbeOptions = {}): Promise<ProbeReport> {
  const { fs = nodeFileSystem, cwd = "." } = options;
  const folder = resolve(cwd, path);
  const task = new Task(options);
  const onLeft = (scratch: string, error: unknown): void =>
    task.warn(`The scratch folder ${scratch} is left, and is safe to remove. ${messageOf(explain(error))}`);
  try {
    task.throwIfAborted();
    const found = fs.stat(folder);
    if (!found?.isFolder) {
      throw new VssError("NOT_FOUND", `Cannot probe ${folder}: ${found ? "it is a file" : "it does not exist"}.`, {
        item: folder,
        hint: "Name a folder that exists, on the disk or share that is to hold the database.",
      });
    }
    const io = new Scheduler(fs);
    return await inScratch(io, folder, (scratch) => examine(io, folder, scratch, task), onLeft);
  } catch (error) {
    throw explain(error);
  }
}
