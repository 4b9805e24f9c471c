// The commit protocol: finish what is pending, stage, rename, apply.
import { codeOf, explain, messageOf, VssError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { createFile } from "../../disk/file-operations.js";
import { flushAll } from "../../disk/scheduler/flusher.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { applyCommit, isFinished, type OwnCommit } from "../apply/apply-commit.js";
import { Overtaken } from "../apply/gate.js";
import { replaceFiles } from "../apply/replace-outside-commit.js";
import { removeTemporaryFolder, temporaryFoldersIn } from "../apply/sweep.js";
import { encodeCounter } from "../data-folder/counter.js";
import { encodeFormat } from "../data-folder/format-version.js";
import { findHead, type Head, hasSuccessor } from "../data-folder/head.js";
import { isTurnOpen } from "../data-folder/pending-plan.js";
import type { JournalEntry } from "../format/journal.js";
import {
  BACKUP,
  CHANGES,
  COUNTER_FILE,
  LOCKS,
  LOGGED_IN,
  TOUCHED,
  VERSION_FILE,
  workFolder,
} from "../format/layout.js";
import { openAdminLock } from "../locks/admin-lock.js";
import { Snapshot } from "../read/snapshot.js";
import { migrate } from "./migrate.js";
import { Stage } from "./stage.js";
import { type Author, Transaction } from "./transaction.js";

const MAX_ATTEMPTS = 50;

/** What stays behind does no harm, and Analyze lists it. */
function tidy(disk: Disk, folder: string): Promise<void> {
  return removeTemporaryFolder(disk, folder).catch(() => {});
}

/** A counter that damage has lengthened would vouch for commits that are yet to be made. */
function resetCounter(disk: Disk, { folder }: Head): Promise<void> {
  return replaceFiles(disk, new Map([[COUNTER_FILE, encodeCounter({ folder, isFiled: true })]]), () => {
    if (hasSuccessor(disk, folder)) throw new Overtaken();
  });
}

/** The newest commit, filed, and with what earlier writers left in its folder cleared away. Hold the writer lock. */
async function finishPendingCommit(disk: Disk): Promise<Head> {
  const head = findHead(disk);
  if (head.mayBePending) await applyCommit(disk, head.folder);
  const leftovers = temporaryFoldersIn(disk, head.folder);
  const work = workFolder(head.folder);
  if (leftovers.includes(work) && isTurnOpen(disk, work) && !isFinished(disk, head.folder))
    await applyCommit(disk, head.folder);
  for (const folder of leftovers) await tidy(disk, folder);
  if (head.isCounterAhead) await resetCounter(disk, head);
  return { ...head, mayBePending: false };
}

async function applyOrWarn(disk: Disk, folder: number, own: OwnCommit | undefined, task: Task): Promise<void> {
  try {
    await applyCommit(disk, folder, { own });
  } catch (error) {
    return task.warn(
      `Change ${folder} is safe, but the next write must finish filing it. ${messageOf(explain(error))}`,
    );
  }
  // Clearing away what the commit displaced is mostly waiting, and needs no lock.
  const tidying = tidy(disk, workFolder(folder));
  if (task.onTidying) task.onTidying(tidying);
  else await tidying;
}

export interface Staged<T> {
  value: T;
  /** Nothing is committed when this is empty. */
  journal: JournalEntry[];
}

/** Whether another writer got in the way, which makes the failure meaningless. */
function isLostRace(error: unknown, stage: Stage, head: Head): boolean {
  if (codeOf(error) === "ABORTED" || codeOf(error) === "NOT_FLUSHED") return false;
  try {
    return error instanceof Overtaken || hasSuccessor(stage.disk, head.folder) || stage.wasSwept();
  } catch {
    return false;
  }
}

/**
 * Commits what `fill` stages. If another writer takes the number first, `fill` runs again on the newer state, so it must
 * check its preconditions each time and change nothing outside the stage. Hold the writer lock, as a courtesy.
 */
export async function commitStaged<T>(
  disk: Disk,
  task: Task,
  fill: (stage: Stage, snapshot: Snapshot) => Promise<Staged<T>>,
): Promise<Staged<T>> {
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    const head = await finishPendingCommit(disk);
    const stage = new Stage(disk, head);
    let staged: Staged<T>;
    let own: OwnCommit | undefined;
    try {
      staged = await fill(stage, new Snapshot(disk, head));
      if (staged.journal.length === 0) return staged;
      await stage.finish(staged.journal);
      task.throwIfAborted();
      if (!head.isCounted) await migrate(disk, task);
      own = await stage.commit(staged.journal);
    } catch (error) {
      if (isLostRace(error, stage, head)) continue;
      throw error;
    } finally {
      await stage.discard();
    }
    await applyOrWarn(disk, stage.number, own, task);
    return staged;
  }
  throw new VssError("BUSY", `Other writers got in first ${MAX_ATTEMPTS} times in a row.`, {
    hint: "Run the command again.",
  });
}

/** Runs `body` in a transaction and commits it, under the rules of `commitStaged`. */
export function commitTransaction<T>(
  disk: Disk,
  author: () => Author,
  task: Task,
  body: (tx: Transaction) => Promise<T>,
): Promise<Staged<T>> {
  return commitStaged(disk, task, async (stage, snapshot) => {
    const tx = new Transaction(stage, snapshot, author(), task);
    const value = await body(tx);
    return { value, journal: tx.isEmpty ? [] : [await tx.seal()] };
  });
}

/** Runs `body` in a transaction that writes nothing. */
export function dryRunTransaction<T>(
  disk: Disk,
  author: Author,
  task: Task,
  body: (tx: Transaction) => Promise<T>,
): Promise<T> {
  const snapshot = new Snapshot(disk);
  return body(new Transaction(new Stage(disk, snapshot.head), snapshot, author, task, true));
}

/** Makes a store in the empty data folder, with the first commit that `fill` stages. */
export async function createStore(
  disk: Disk,
  task: Task,
  fill: (stage: Stage) => Promise<JournalEntry[]>,
): Promise<void> {
  const { fs } = disk;
  const letters = [..."abcdefghijklmnopqrstuvwxyz"];
  const io = schedulerOf(disk);
  await io.each([...letters, CHANGES, TOUCHED, "labels", LOCKS, LOGGED_IN, BACKUP], (name) =>
    io.makeFolder(pathIn(disk, name)),
  );
  createFile(fs, pathIn(disk, VERSION_FILE), encodeFormat());
  openAdminLock(disk).file.close();
  await flushAll(fs, [pathIn(disk, VERSION_FILE)], [disk.path]);
  const stage = new Stage(disk, undefined);
  try {
    const journal = await fill(stage);
    await stage.finish(journal);
    task.throwIfAborted();
    await applyCommit(disk, stage.number, { own: await stage.commit(journal) });
    await tidy(disk, workFolder(stage.number));
  } finally {
    await stage.discard();
  }
}
