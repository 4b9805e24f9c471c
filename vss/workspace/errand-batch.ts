import type { Disk } from "../store/layout.js";
import { type Errand, type Outcome, runErrand } from "./errand.js";
import { FileStats } from "./file-stats.js";

/** What crosses to the second thread. */
export interface BatchMessage {
  errands: Errand[];
  memory: SharedArrayBuffer;
}

const STATE = { free: 0, taken: 1, done: 2 } as const;
/** Of an outcome: the stamp, the mode, which is never 0, and 1 if there is a hash. */
const NUMBERS = 6;
const HASH_BYTES = 64;

/** Errands that one thread runs together. Their state and outcomes lie in memory that both threads share. */
export class Batch {
  private readonly state: Int32Array;
  private readonly numbers: Float64Array;
  private readonly hashes: Buffer;

  constructor(
    private readonly errands: Errand[],
    private readonly memory = new SharedArrayBuffer(8 + errands.length * (8 * NUMBERS + HASH_BYTES)),
  ) {
    this.state = new Int32Array(memory, 0, 1);
    this.numbers = new Float64Array(memory, 8, errands.length * NUMBERS);
    this.hashes = Buffer.from(memory, 8 + this.numbers.byteLength);
  }

  get message(): BatchMessage {
    return { errands: this.errands, memory: this.memory };
  }

  /** Whether the batch is now this thread's. */
  take(): boolean {
    return Atomics.compareExchange(this.state, 0, STATE.free, STATE.taken) === STATE.free;
  }

  get isDone(): boolean {
    return Atomics.load(this.state, 0) === STATE.done;
  }

  run(disk: Disk): void {
    this.errands.forEach((errand, index) => {
      const outcome = runErrand(disk, errand);
      if (!outcome) return;
      const at = index * NUMBERS;
      this.numbers.set(outcome.stats.stamp, at);
      this.numbers[at + 4] = outcome.stats.mode;
      if (!outcome.sha256) return;
      this.numbers[at + 5] = 1;
      this.hashes.write(outcome.sha256, index * HASH_BYTES, "latin1");
    });
    Atomics.store(this.state, 0, STATE.done);
  }

  outcome(index: number): Outcome | undefined {
    const { numbers } = this;
    const at = index * NUMBERS;
    const mode = numbers[at + 4];
    if (!mode) return undefined;
    const stats = new FileStats(
      [numbers[at] ?? 0, numbers[at + 1] ?? 0, numbers[at + 2] ?? 0, numbers[at + 3] ?? 0],
      mode,
    );
    const start = index * HASH_BYTES;
    return { stats, sha256: numbers[at + 5] ? this.hashes.toString("latin1", start, start + HASH_BYTES) : undefined };
  }
}
