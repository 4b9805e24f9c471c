import { VssError } from "./errors.js";

export interface Progress {
  /** What is being done, such as "Storing". */
  phase: string;
  done: number;
  /** Zero when it is not known. */
  total: number;
  unit: "items" | "bytes";
  /** All the content that the phase has passed over so far. It rises inside one huge item too. */
  bytes?: number;
}

/** What every long call of the library accepts. */
export interface TaskOptions {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  onWarning?: (message: string) => void;
}

const LONGEST_BLOCK_MS = 50;

/**
 * Progress, warnings and cancellation for one call. Quick disk calls are synchronous, so long loops
 * `await task.step()`: that lets the lock's heartbeat and the caller's abort signal run.
 */
export class Task {
  private progress: Progress = { phase: "", done: 0, total: 0, unit: "items" };
  private bytes = 0;
  private pausedAt = Date.now();

  /** With `onTidying`, the caller itself waits for the tidying up after a commit, and can do other work meanwhile. */
  constructor(
    private readonly options: TaskOptions = {},
    readonly onTidying?: (done: Promise<void>) => void,
  ) {}

  begin(phase: string, total: number, unit: Progress["unit"] = "items"): void {
    this.progress = { phase, done: 0, total, unit };
    this.bytes = 0;
    this.report();
  }

  private report(): void {
    this.options.onProgress?.({ ...this.progress, bytes: this.bytes });
  }

  /** For a pass over content that brings the phase no nearer to its total. */
  passOver(bytes: number): Promise<void> {
    this.bytes += bytes;
    return this.step(0);
  }

  /** Counts finished work, if it is in the phase's unit, and gives the event loop a turn now and then. */
  async step(amount = 1, unit: Progress["unit"] = "items"): Promise<void> {
    if (this.count(amount, unit)) await this.pause();
  }

  /** The first half of `step`, for loops in which an await would cost as much as the work. True when `pause` is due. */
  count(amount = 1, unit: Progress["unit"] = "items"): boolean {
    if (unit === this.progress.unit) this.progress.done += amount;
    if (unit === "bytes") this.bytes += amount;
    this.throwIfAborted();
    return Math.abs(Date.now() - this.pausedAt) >= LONGEST_BLOCK_MS;
  }

  async pause(): Promise<void> {
    this.report();
    await new Promise((resolve) => setImmediate(resolve));
    this.pausedAt = Date.now();
    this.throwIfAborted();
  }

  throwIfAborted(): void {
    const { signal } = this.options;
    if (signal?.aborted) throw new VssError("ABORTED", "The command was cancelled.", { cause: signal.reason });
  }

  /** For work that follows a commit, and so must not be cancelled. */
  withoutSignal(): Task {
    return new Task({ ...this.options, signal: undefined });
  }

  warn(message: string): void {
    this.options.onWarning?.(message);
  }
}
