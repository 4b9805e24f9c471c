// Carries out a committed plan. Any number of processes may do so at once, and any of them may wake up long after:
// a move needs the work folder, which never comes back, and a patch writes the same bytes to the same place.
import { dirname } from "node:path";
import { codeOf, isMissing, unlessMissing } from "../base/errors.js";
import { Task } from "../base/task.js";
import type { FileHandle } from "./file-system.js";
import { ensureFolder, removeAll, usingAsync, writeSource } from "./files.js";
import { Flusher } from "./flusher.js";
import { CHANGES, type Disk, on, workFolder } from "./layout.js";
import { headerOf } from "./log-format.js";
import { PLAN, readPlan, retiredName, SPOOL, type Step, stagedName } from "./plan.js";
import { BLOCK, bufferSource, fileSource, joinedSource, readAll, type Source } from "./source.js";

function moveIn({ fs }: Disk, staged: string, target: string): void {
  try {
    fs.rename(staged, target);
  } catch (error) {
    if (!isMissing(error)) throw error;
    // Either it has been moved already, or a copying tool dropped its folder while that was empty.
    if (!fs.stat(staged)) return;
    ensureFolder(fs, dirname(target));
    try {
      fs.rename(staged, target);
    } catch (again) {
      if (fs.stat(staged)) throw again;
    }
  }
}

const HEADER_ROOM = 128;
const SPOOL_IN_MEMORY_UP_TO = 16 * BLOCK;

/** The generation is checked on the handle that is written through, so a rewritten file is never patched. */
async function patch(file: FileHandle, step: Step & { 0: "patch" }, spool: Source, task: Task): Promise<void> {
  const [, , generation, offset, ranges] = step;
  const start = Buffer.allocUnsafe(HEADER_ROOM);
  const header = headerOf(bufferSource(start.subarray(0, file.read(start, 0))));
  if (header && header.generation !== generation) return;
  const added = joinedSource(ranges.map(([from, length]) => ({ source: spool, from, length })));
  if (added.size <= BLOCK) file.write(readAll(added), offset);
  else await writeSource(file, added, task, offset);
}

/** A plan that asks for bytes which the spool lacks must fail, and reading a buffer does not check that. */
function forReadingAtRandom(spool: Source, steps: readonly Step[]): Source {
  const fits = (step: Step): boolean =>
    step[0] !== "patch" || step[4].every(([from, length]) => from + length <= spool.size);
  return spool.size <= SPOOL_IN_MEMORY_UP_TO && steps.every(fits) ? bufferSource(readAll(spool)) : spool;
}

async function carryOut(disk: Disk, work: string, steps: readonly Step[], spool: Source): Promise<void> {
  const { fs } = disk;
  // Past the commit there is no cancelling.
  const task = new Task();
  const flusher = new Flusher(fs, disk.path);
  const folders = new Set([disk.path]);
  try {
    for (const step of steps) {
      const target = on(disk, step[1]);
      if (step[0] === "patch") {
        const file = unlessMissing(() => fs.open(target, "update"));
        const isFlushDue = file && flusher.add(file, target);
        if (file) await patch(file, step, spool, task);
        if (isFlushDue) await flusher.makeRoom();
        if (task.count()) await task.pause();
        continue;
      }
      if (step[0] === "put") moveIn(disk, `${work}/${stagedName(step[1])}`, target);
      else unlessMissing(() => fs.rename(target, `${work}/${retiredName(step[1])}`));
      const cut = step[1].indexOf("/");
      if (cut > 0) folders.add(on(disk, step[1].slice(0, cut)));
      if (task.count()) await task.pause();
    }
    await flusher.finish(folders);
  } finally {
    await flusher.abandon();
  }
}

/** Removes the work folder, which marks the commit applied. */
async function clearAway(disk: Disk, work: string): Promise<void> {
  const { fs } = disk;
  unlessMissing(() => fs.remove(`${work}/${PLAN}`));
  for (let attempt = 1; ; attempt++) {
    await removeAll(
      fs,
      (unlessMissing(() => fs.list(work)) ?? []).map(({ name }) => `${work}/${name}`),
    );
    try {
      return unlessMissing(() => fs.removeFolder(work));
    } catch (error) {
      if (codeOf(error) !== "ENOTEMPTY" || attempt === 5) throw error;
    }
  }
}

async function unlessFinished<T>(disk: Disk, work: string, doing: Promise<T>): Promise<T | undefined> {
  try {
    return await doing;
  } catch (error) {
    // Someone else finished it, and may since have moved on the very files that we were flushing.
    if (disk.fs.stat(work)) throw error;
    return undefined;
  }
}

/** On Windows and SMB, what another process is removing can be neither removed nor got past. */
const IN_THE_WAY = ["EPERM", "EACCES", "EBUSY", "ENOTEMPTY"];

/** False if it had been carried out already. */
async function carryOutPlan(disk: Disk, folder: number, known: readonly Step[] | undefined): Promise<boolean> {
  const work = on(disk, workFolder(folder));
  // Its writer may have died between the rename and the flush, and nothing may be applied that a power cut could undo.
  if (!known) await disk.fs.flushFolder(on(disk, CHANGES));
  const steps = known ?? readPlan(disk, workFolder(folder));
  const spool = steps && unlessMissing(() => fileSource(disk.fs, `${work}/${SPOOL}`));
  if (!steps || !spool) return false;
  await usingAsync(spool, () => carryOut(disk, work, steps, forReadingAtRandom(spool, steps)));
  return true;
}

/**
 * Applies the commit in change folder `folder`. Its own writer passes the steps, having flushed the commit itself.
 * Clearing away what the commit displaced is mostly waiting, and needs no lock, so `detach` may take over the wait.
 */
export async function applyCommit(
  disk: Disk,
  folder: number,
  known?: readonly Step[],
  detach?: (clearing: Promise<void>) => void,
): Promise<void> {
  const work = on(disk, workFolder(folder));
  const wasOurs = await unlessFinished(disk, work, carryOutPlan(disk, folder, known));
  const clearing = unlessFinished(disk, work, clearAway(disk, work)).catch((error) => {
    if (wasOurs || !IN_THE_WAY.includes(codeOf(error) ?? "")) throw error;
  });
  if (detach) detach(clearing);
  else await clearing;
}
