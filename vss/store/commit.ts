// The commit protocol: finish what is pending, stage, rename, apply.
import { codeOf, explain, messageOf, VssError } from "../base/errors.js";
import type { Task } from "../base/task.js";
import { applyCommit } from "./apply.js";
import { createFile, ensureFolder, flushAll, quietly } from "./files.js";
import { encodeFormat } from "./format-version.js";
import { findHead, type Head } from "./head.js";
import type { JournalEntry } from "./journal.js";
import { BACKUP, CHANGES, changeFolder, type Disk, LOCKS, LOGGED_IN, on, TOUCHED, VERSION_FILE } from "./layout.js";
import type { Step } from "./plan.js";
import { Snapshot } from "./snapshot.js";
import { removeStage, Stage } from "./stage.js";
import { type Author, Transaction } from "./transaction.js";

const MAX_ATTEMPTS = 50;

/** The newest commit, applied, and with the staging folders of earlier writers cleared away. Hold the writer lock. */
export async function settle(disk: Disk): Promise<Head> {
  const head = findHead(disk);
  if (head.isPending) await applyCommit(disk, head.folder);
  for (const name of head.leftovers) quietly(() => removeStage(disk, `${changeFolder(head.folder)}/${name}`));
  return { ...head, isPending: false, leftovers: [] };
}

async function applyOrWarn(disk: Disk, folder: number, steps: readonly Step[], task: Task): Promise<void> {
  const warn = (error: unknown): void =>
    task.warn(`Change ${folder} is safe, but the next write must finish filing it. ${messageOf(explain(error))}`);
  const { onTidying } = task;
  await applyCommit(disk, folder, steps, onTidying && ((clearing) => onTidying(clearing.catch(warn)))).catch(warn);
}

export interface Staged<T> {
  value: T;
  /** Nothing is committed when this is empty. */
  journal: JournalEntry[];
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
    const head = await settle(disk);
    const stage = new Stage(disk, head);
    let staged: Staged<T>;
    let steps: Step[] | undefined;
    try {
      staged = await fill(stage, new Snapshot(disk, head));
      steps = staged.journal.length > 0 ? await stage.commit(staged.journal, task) : undefined;
    } catch (error) {
      let isLost = false;
      quietly(() => {
        isLost = !stage.mayBeCommitted && codeOf(error) !== "ABORTED" && stage.wasOvertaken(head);
      });
      await stage.discard();
      if (isLost) continue;
      throw error;
    }
    if (steps) await applyOrWarn(disk, stage.number, steps, task);
    else await stage.discard();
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
export function rehearse<T>(disk: Disk, author: Author, task: Task, body: (tx: Transaction) => Promise<T>): Promise<T> {
  const snapshot = new Snapshot(disk);
  return body(new Transaction(new Stage(disk, snapshot.head), snapshot, author, task, true));
}

/** Makes the data folder, and its first commit from what `fill` stages. */
export async function createStore(
  disk: Disk,
  task: Task,
  fill: (stage: Stage) => Promise<JournalEntry[]>,
): Promise<void> {
  const { fs } = disk;
  const letters = [..."abcdefghijklmnopqrstuvwxyz"];
  for (const name of [...letters, CHANGES, TOUCHED, "labels", LOCKS, LOGGED_IN, BACKUP])
    ensureFolder(fs, on(disk, name));
  createFile(fs, on(disk, VERSION_FILE), encodeFormat());
  await flushAll(fs, [on(disk, VERSION_FILE)], [disk.path]);
  const stage = new Stage(disk, undefined);
  try {
    await applyCommit(disk, stage.number, await stage.commit(await fill(stage), task));
  } finally {
    await stage.discard();
  }
}
