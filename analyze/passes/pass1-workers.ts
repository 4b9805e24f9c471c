// Reads items for pass 1, on the pool's workers while the first thread is busy with the journal. That only ever spares
// work: what a reading cannot vouch for, the first thread checks and reports itself.
import { Pool } from "../../vss/base/pool.js";
import type { Job } from "../../vss/base/pool-batch.js";
import type { Task } from "../../vss/base/task.js";
import type { Disk } from "../../vss/disk/disk.js";
import { nodeFileSystem } from "../../vss/disk/node/node-file-system.js";
import { isSameFileSystem } from "../../vss/disk/wrap-file-system.js";
import type { Head } from "../../vss/store/data-folder/head.js";
import { indexOf, physicalAt } from "../../vss/store/format/physical.js";
import { DigestReader } from "../../vss/store/inspect/item-digest.js";
import type { Snapshot } from "../../vss/store/read/snapshot.js";
import { checkItem } from "./pass1-item.js";

/** An item's digest. For one that has none, true if its content matches its own log, which the journal has yet to confirm. */
export type Reading = string | true;

export interface ReadingOrder {
  disk: Pick<Disk, "path" | "scratch">;
  head: Head;
}

export const READING_MS = { item: 0.05, byte: 1 / (700 << 10) };
/** A damaged head may claim any number. Items past this are read when their turn comes. */
const MOST_ITEMS = 1 << 22;

/** The job takes an item's number. Content is proved only ahead of its turn, since the check then does that anyway. */
export function readingJob(snapshot: Snapshot, task: Task): Job<number, Reading> {
  const reader = new DigestReader(snapshot.files);
  const prove = async (index: number): Promise<true | undefined> => {
    const question = {
      physical: physicalAt(index),
      journalled: [],
      last: Number.POSITIVE_INFINITY,
      isJournalled: () => false,
      files: [],
      isProved: false,
    };
    const answer = await checkItem(snapshot, question, task).catch(() => task.throwIfAborted());
    return answer?.found.length === 0 || undefined;
  };
  return (index, isAhead) => reader.digestOf(physicalAt(index)) ?? (isAhead ? prove(index) : undefined);
}

export interface Readings {
  pool: Pool<number, Reading>;
  of(index: number): Reading | undefined | Promise<Reading | undefined>;
  close(): void;
}

/** Unless it `isWhole`, the pass wants only some of the items or their content, and no worker starts. */
export function startReadings(snapshot: Snapshot, isWhole: boolean, task: Task): Readings {
  const { disk, head, files } = snapshot;
  const job = readingJob(snapshot, task);
  // A worker would not have what this thread reads ahead.
  const isShared = isWhole && isSameFileSystem(disk.fs, nodeFileSystem) && !files.ahead.isOfUse;
  const items = isShared ? Math.min(indexOf(head.commit.lastPhysical) + 1, MOST_ITEMS) : 0;
  const order: ReadingOrder = { disk: { path: disk.path, scratch: disk.scratch }, head };
  const script = isShared ? { name: "read-worker", beside: import.meta.url, order } : undefined;
  // Where there are few items, each may be huge.
  const pool = new Pool(job, script, task, Math.max(1, Math.min(64, items >> 6)));
  pool.expect(items * READING_MS.item);
  for (let index = 0; index < items; index++) pool.add(index);
  return { pool, of: (index) => (index < items ? pool.outcome(index) : job(index, false)), close: () => pool.close() };
}
