// What the threads of pass 1 have read from the items' files, in memory that they share.
import type { Task } from "../vss/base/task.js";
import { DigestReader } from "../vss/store/inspect/item-digest.js";
import { physicalAt } from "../vss/store/physical.js";
import type { Snapshot } from "../vss/store/snapshot.js";
import { checkItem } from "./pass1-item.js";

export interface Reading {
  digest: string | undefined;
  /** For an item with no digest: its content matches its own log, which has yet to be held against the journal. */
  isProved: boolean;
}

const STATE = { unread: 0, digested: 1, proved: 2, unproved: 3 } as const;
const DIGEST_BYTES = 64;

/** The number of the next free item, then a state for each item, then a digest for each. */
export function boardMemory(items: number): SharedArrayBuffer {
  return new SharedArrayBuffer(4 + items * (4 + DIGEST_BYTES));
}

export class ReadingBoard {
  private readonly next: Int32Array;
  private readonly states: Int32Array;
  private readonly digests: Buffer;
  private readonly reader: DigestReader;

  constructor(
    memory: SharedArrayBuffer,
    private readonly snapshot: Snapshot,
  ) {
    this.next = new Int32Array(memory, 0, 1);
    this.states = new Int32Array(memory, 4, (memory.byteLength - 4) / (4 + DIGEST_BYTES));
    this.digests = Buffer.from(memory, 4 + this.states.byteLength);
    this.reader = new DigestReader(snapshot.files);
  }

  /** Undefined until the item of that number has been read. */
  get(index: number): Reading | undefined {
    const state = index < this.states.length ? Atomics.load(this.states, index) : STATE.unproved;
    if (state === STATE.unread) return undefined;
    const at = index * DIGEST_BYTES;
    const digest = state === STATE.digested ? this.digests.toString("latin1", at, at + DIGEST_BYTES) : undefined;
    return { digest, isProved: state === STATE.proved };
  }

  /** The number of an item that is now this thread's to read, while any is left. */
  claim(): number | undefined {
    const index = Atomics.add(this.next, 0, 1);
    return index < this.states.length ? index : undefined;
  }

  /** False if the item has no digest, and `prove` must follow. */
  digest(index: number): boolean {
    const digest = this.reader.digestOf(physicalAt(index));
    if (digest === undefined) return false;
    this.digests.write(digest, index * DIGEST_BYTES, "latin1");
    Atomics.store(this.states, index, STATE.digested);
    return true;
  }

  async prove(index: number, task: Task): Promise<void> {
    const question = {
      physical: physicalAt(index),
      journalled: [],
      last: Number.POSITIVE_INFINITY,
      isJournalled: () => false,
      files: [],
      isProved: false,
    };
    const answer = await checkItem(this.snapshot, question, task).catch(() => task.throwIfAborted());
    Atomics.store(this.states, index, answer?.found.length === 0 ? STATE.proved : STATE.unproved);
  }
}
