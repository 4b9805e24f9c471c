// Rebuilding and hashing content is most of pass 1, so a second thread proves items from the far end while the first
// works from the near end. It only ever spares work: what it cannot prove, the first thread checks and reports itself.
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { Task } from "../vss/base/task.js";
import type { JournalEntry } from "../vss/store/journal.js";
import type { Disk } from "../vss/store/layout.js";
import { nodeFileSystem } from "../vss/store/node-file-system.js";
import type { Physical } from "../vss/store/physical.js";

/** What has become of each item, in memory that both threads share. */
export const CLAIM = { free: 0, first: 1, second: 2, proved: 3, unproved: 4 } as const;

export interface ProofOrder {
  disk: Omit<Disk, "fs">;
  items: readonly Physical[];
  claims: Int32Array;
}

export interface SecondCore {
  /** Whether the content of the item at this position has been proved. If not, it is now the caller's to check. */
  hasProved(position: number, task: Task): Promise<boolean> | boolean;
  close(): void;
}

const WORTH_FROM_BYTES = 48 << 20;
/** With smaller versions the time goes into logs, which both threads must read, and a second one was measured to cost time. */
const WORTH_FROM_AVERAGE = 64 << 10;

function isWorthIt(journal: readonly JournalEntry[]): boolean {
  const sizes = journal.flatMap(({ events }) =>
    events.flatMap(({ event }) => (event.type === "version" ? event.size : [])),
  );
  return sizes.reduce((sum, size) => sum + size, 0) >= Math.max(WORTH_FROM_BYTES, sizes.length * WORTH_FROM_AVERAGE);
}

/** Undefined where a second thread would not help, or cannot be had. */
export async function startSecondCore(
  { fs, ...disk }: Disk,
  items: readonly Physical[],
  journal: readonly JournalEntry[],
): Promise<SecondCore | undefined> {
  if (fs !== nodeFileSystem || availableParallelism() < 2 || !isWorthIt(journal)) return undefined;
  const claims = new Int32Array(new SharedArrayBuffer(4 * items.length));
  const { Worker } = await import("node:worker_threads");
  let worker: InstanceType<typeof Worker>;
  try {
    worker = new Worker(createRequire(import.meta.url).resolve("./prove-worker.js"), {
      workerData: { disk, items, claims } satisfies ProofOrder,
    });
  } catch {
    // Someone has bundled the library without the worker's file.
    return undefined;
  }
  let isAlive = true;
  worker.on("error", () => {}).on("exit", () => (isAlive = false));
  const waitFor = async (position: number, task: Task): Promise<boolean> => {
    while (isAlive && Atomics.load(claims, position) === CLAIM.second) await sleep(2).then(() => task.step(0));
    return Atomics.load(claims, position) === CLAIM.proved;
  };
  return {
    hasProved(position, task) {
      const claim = Atomics.compareExchange(claims, position, CLAIM.free, CLAIM.first);
      return claim === CLAIM.second ? waitFor(position, task) : claim === CLAIM.proved;
    },
    close: () => void worker.terminate(),
  };
}
