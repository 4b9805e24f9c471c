// Files a commit: carries out its plan, and says so in the counter. Until then no other commit can follow.
import { setTimeout as sleep } from "node:timers/promises";
import { usingAsync } from "../../base/cleanup.js";
import { DamageError, isMissing, isStaleHandle } from "../../base/errors.js";
import { uniqueName } from "../../base/unique-name.js";
import { BLOCK, bufferSource, readAll, type Source } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { retriesPastCache } from "../../disk/network/stale-caches.js";
import { advanceCounter } from "../data-folder/counter.js";
import { currentSource } from "../data-folder/current-file.js";
import { hasSuccessor, isFiled } from "../data-folder/head.js";
import { isTurnOpen, type Plan, readPlan } from "../data-folder/pending-plan.js";
import { CHANGES, changeFolder, workFolder, workFolderOfFormat1 } from "../format/layout.js";
import { SPOOL } from "../format/plan.js";
import { closeGate, Gate, Overtaken } from "./gate.js";
import { type ApplyOptions, moveStagedIn, writeAndDisplace } from "./plan-steps.js";
import { shutOutRepairs } from "./replace-outside-commit.js";
import { type Turn, takeTurn } from "./turn.js";

const SPOOL_IN_MEMORY_UP_TO = 16 * BLOCK;
/** A try that another writer spoils costs little. One that the disk fails may have waited for seconds. */
const TRIES = { overtaken: 10, failed: 2 };

/** What the writer of a commit knows, and need not read back. */
export interface OwnCommit {
  plan: Plan;
  turn: Turn;
  /** Unless it was too large to keep. */
  spool: Buffer | undefined;
}

/** False if there is no spool. */
async function withSpool(disk: Disk, { work }: Plan, use: (spool: Source) => Promise<void>): Promise<boolean> {
  const spool = currentSource(disk, `${work}/${SPOOL}`);
  if (!spool) return false;
  await usingAsync(spool, () => use(spool.size <= SPOOL_IN_MEMORY_UP_TO ? bufferSource(readAll(spool)) : spool));
  return true;
}

async function carryOut(
  disk: Disk,
  folder: number,
  plan: Plan,
  own: OwnCommit | undefined,
  how: ApplyOptions,
): Promise<void> {
  await advanceCounter(disk, { folder, isFiled: false });
  await shutOutRepairs(disk);
  const turn = own?.turn ?? (await takeTurn(disk, plan.work, how));
  if (turn) {
    const write = (spool: Source): Promise<void> => writeAndDisplace(disk, turn.gate, plan.steps, spool, how);
    if (own?.spool) await write(bufferSource(own.spool));
    else if (!(await withSpool(disk, plan, write)) && !how.isRepair)
      throw new DamageError(`The spool of the unfinished change in ${plan.work} is missing.`);
    await turn.end();
  }
  // Were a power cut to bring the turn back, its next holder would displace what has been moved in, and lack the spool.
  await disk.fs.flushFolder(pathIn(disk, plan.work));
  await moveStagedIn(disk, plan, how);
  await advanceCounter(disk, { folder, isFiled: true });
}

/** Format 1 has no turns. Any number of writers move files in and out through the work folder itself. */
async function carryOutFormat1(disk: Disk, folder: number, plan: Plan | undefined, how: ApplyOptions): Promise<void> {
  const work = workFolderOfFormat1(folder);
  if (!disk.fs.stat(pathIn(disk, work))) return;
  const bin = `${changeFolder(folder)}/dead-${uniqueName()}`;
  disk.fs.makeFolder(pathIn(disk, bin));
  if (plan) {
    const rest = plan.steps.filter(([kind]) => kind !== "put");
    await withSpool(disk, plan, async (spool) => {
      await moveStagedIn(disk, plan, how);
      await writeAndDisplace(disk, new Gate(disk, work, bin), rest, spool, how);
    });
  }
  await closeGate(disk, work, bin);
}

async function tryToFile(disk: Disk, folder: number, own: OwnCommit | undefined, how: ApplyOptions): Promise<void> {
  const plan = own?.plan ?? readPlan(disk, folder);
  // Its writer may have died between the rename and the flush, and nothing may be applied that a power cut could undo.
  if (plan && !own) await disk.fs.flushFolder(pathIn(disk, CHANGES));
  if (plan?.work === workFolder(folder)) await carryOut(disk, folder, plan, own, how);
  else await carryOutFormat1(disk, folder, plan, how);
}

/** The spool is deleted on this word, so that of the counter, which is only derived, is not enough. */
export function isFinished(disk: Disk, folder: number): boolean {
  if (!isFiled(disk, folder)) return false;
  for (const _ of retriesPastCache(disk, `${workFolder(folder)}/`))
    if (!isTurnOpen(disk, workFolder(folder)) || hasSuccessor(disk, folder)) return true;
  return false;
}

/** When this resolves, the commit in change folder `folder` has been filed, by this writer or another. */
export async function applyCommit(
  disk: Disk,
  folder: number,
  { own, isRepair }: { own?: OwnCommit; isRepair?: boolean } = {},
): Promise<void> {
  const isOver = (): boolean => isFinished(disk, folder);
  const isKnownOver = (): boolean => {
    try {
      return isOver();
    } catch {
      return false;
    }
  };
  for (let tries = 1; ; tries++) {
    try {
      return await tryToFile(disk, folder, tries === 1 ? own : undefined, { isOver, isRepair });
    } catch (error) {
      // Someone else may have finished it, and since moved on the very files that we were working on.
      if (isKnownOver()) return;
      const isOvertaken = error instanceof Overtaken || isMissing(error) || isStaleHandle(error);
      if (tries >= TRIES[isOvertaken ? "overtaken" : "failed"]) throw error;
      // Two writers that each took the turn back at once would never finish.
      if (isOvertaken) await sleep(2 ** tries * (5 + 10 * Math.random()));
      if (isOvertaken && isKnownOver()) return;
    }
  }
}
