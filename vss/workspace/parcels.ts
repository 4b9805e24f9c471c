// A parcel is a small newest version on its way to a name that is free. Any thread can deliver one.
import type { Mode } from "../store/events.js";
import type { Disk } from "../store/layout.js";
import type { Physical } from "../store/physical.js";
import { readNewest } from "../store/read-newest.js";
import { FileStats } from "./file-stats.js";
import { replaceWithBytes } from "./write-local.js";

/** A tuple crosses between threads faster than an object. */
export type Parcel = [
  path: string,
  physical: Physical,
  version: number,
  size: number,
  sha256: string,
  mode: Mode | undefined,
  mtime: number | undefined,
  isWritable: boolean,
];

/** Parcels, and in shared memory their state and then the stamp and mode of each that has arrived. */
export interface Batch {
  parcels: Parcel[];
  memory: SharedArrayBuffer;
}

const STATE = { free: 0, taken: 1, done: 2 } as const;
const NUMBERS = 5;

export function newBatch(parcels: Parcel[]): Batch {
  return { parcels, memory: new SharedArrayBuffer(8 * (1 + NUMBERS * parcels.length)) };
}

const stateOf = ({ memory }: Batch): Int32Array => new Int32Array(memory, 0, 1);

/** Whether the batch is now this thread's. */
export function takeBatch(batch: Batch): boolean {
  return Atomics.compareExchange(stateOf(batch), 0, STATE.free, STATE.taken) === STATE.free;
}

export function isDelivered(batch: Batch): boolean {
  return Atomics.load(stateOf(batch), 0) === STATE.done;
}

function deliver(disk: Disk, parcel: Parcel): FileStats | undefined {
  const { 0: path, 1: physical, 2: version, 3: size, 4: sha256, 5: mode, 6: mtime, 7: isWritable } = parcel;
  try {
    const bytes = readNewest(disk, { physical, version, size, sha256 });
    return bytes && replaceWithBytes(path, { mode, mtime, isWritable, replaces: undefined }, bytes);
  } catch {
    // It is fetched again in the usual way, which knows what to make of the error.
    return undefined;
  }
}

export function deliverBatch(disk: Disk, batch: Batch): void {
  const numbers = new Float64Array(batch.memory, 8);
  let at = 0;
  for (const parcel of batch.parcels) {
    const stats = deliver(disk, parcel);
    if (stats) {
      numbers.set(stats.stamp, at);
      numbers[at + 4] = stats.mode;
    }
    at += NUMBERS;
  }
  Atomics.store(stateOf(batch), 0, STATE.done);
}

/** For each parcel, how its file looked on arrival, or undefined if it did not arrive. */
export function arrivalsOf({ parcels, memory }: Batch): Array<FileStats | undefined> {
  const numbers = new Float64Array(memory, 8);
  return parcels.map((_, index) => {
    const at = index * NUMBERS;
    const mode = numbers[at + 4];
    if (!mode) return undefined;
    return new FileStats([numbers[at] ?? 0, numbers[at + 1] ?? 0, numbers[at + 2] ?? 0, numbers[at + 3] ?? 0], mode);
  });
}
