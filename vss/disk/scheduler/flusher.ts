import { bestEffort } from "../../base/cleanup.js";
import type { BlockSink } from "../byte-source.js";
import { BLOCK } from "../byte-source.js";
import type { DiskFlush, FileHandle, FileSystem } from "../file-system.js";
import type { Scheduler } from "./scheduler.js";

/** Flushes that start together share the file system's own writes. */
const BATCH = 64;
/** On a share a batch ends with a lull, and files that are opened in one burst share the lookups of their folders. */
const BATCH_PER_LANE = 12;
const LARGEST_BATCH = 384;
/** Open beside two batches: Node's own files, and those of the calls in flight. */
const OTHER_OPEN_FILES = 128;
const FLUSH_EVERY_BYTES = 16 * BLOCK;

/** A flush always waits, so many are in flight on any disk. None starts after the first failure. */
export async function flushAll(fs: FileSystem, files: Iterable<string>, folders: Iterable<string> = []): Promise<void> {
  const jobs = [
    ...[...files].map((path) => () => fs.flush(path)),
    ...[...folders].map((path) => () => fs.flushFolder(path)),
  ];
  const waiting = jobs.values();
  const failures: unknown[] = [];
  const drain = async (): Promise<void> => {
    try {
      for (const job of waiting) if (failures.length === 0) await job();
    } catch (error) {
      failures.push(error);
    }
  };
  await Promise.all(Array.from({ length: Math.min(BATCH, jobs.length) }, drain));
  if (failures.length > 0) throw failures[0];
}

interface Written {
  file: FileHandle;
  path: string;
}

/**
 * Makes written files durable. They are flushed through the handles that wrote them, while the caller gets on with the
 * next ones. On a disk that can be flushed as a whole, a multitude of them wait for that instead.
 */
export class Flusher {
  private waiting: Written[] = [];
  /** It never rejects. */
  private running: Promise<unknown> = Promise.resolve();
  private readonly failures: unknown[] = [];
  private disk: { flush: DiskFlush | undefined } | undefined;
  /** Closed, and not flushed yet. */
  private readonly deferred = new Set<string>();

  /** All the files lie on the disk of `folder`. */
  constructor(
    private readonly io: Scheduler,
    private readonly folder: string,
  ) {}

  /** Twice this many files may be open at once. */
  get batchSize(): number {
    const wanted = Math.min(LARGEST_BATCH, BATCH_PER_LANE * this.io.depth);
    if (wanted <= BATCH) return BATCH;
    // A commit that runs out of descriptors cannot be filed, and the next writer would run out in the same place.
    const room = (this.io.fs.mostOpenFiles?.() ?? Number.POSITIVE_INFINITY) - OTHER_OPEN_FILES;
    return Math.max(BATCH, Math.min(wanted, Math.floor(room / 2)));
  }

  /** Takes over the handle, and closes it in the end. True when `makeRoom` is due, once the file is written. */
  add(file: FileHandle, path: string): boolean {
    return this.waiting.push({ file, path }) >= this.batchSize;
  }

  /**
   * Has `fill` write one large file, and takes that over as `add` does. What has been written is flushed meanwhile, so
   * that the disk or the link works while this thread does.
   */
  async fill<T>(file: FileHandle, path: string, fill: (write: BlockSink) => Promise<T>): Promise<T> {
    let flushing: Promise<unknown> | undefined;
    let [unflushed, size] = [0, 0];
    const write: BlockSink = (block, position) => {
      file.write(block, position);
      size += block.length;
      unflushed += block.length;
      if (flushing || unflushed < FLUSH_EVERY_BYTES) return;
      unflushed = 0;
      // A failure is told to only one flush, so it must be kept.
      flushing = file.flush().then(
        () => (flushing = undefined),
        (error) => this.failures.push(error),
      );
    };
    let result: T;
    try {
      result = await fill(write).finally(() => flushing);
    } catch (error) {
      bestEffort(() => file.close());
      throw error;
    }
    const isFull = this.add(file, path);
    // A large file does not wait for company, since the disk has most to do for it.
    if (size > BLOCK) await this.start();
    else if (isFull) await this.makeRoom();
    return result;
  }

  /** For a file that is being removed. */
  forget(path: string): void {
    this.deferred.delete(path);
    const at = this.waiting.findIndex((one) => one.path === path);
    if (at >= 0) this.waiting.splice(at, 1)[0]?.file.close();
  }

  private async close(file: FileHandle): Promise<void> {
    try {
      await this.io.close(file);
    } catch (error) {
      this.failures.push(error);
    }
  }

  private flushWaiting(): void {
    const flush = ({ file }: Written): Promise<void> =>
      file
        .flush()
        .catch((error) => this.failures.push(error))
        .then(() => this.close(file));
    this.running = Promise.all([this.running, ...this.waiting.splice(0).map(flush)]);
  }

  private async settle(): Promise<void> {
    await this.running;
    if (this.failures.length > 0) throw this.failures[0];
  }

  /** Sets the waiting files going, once those before them are done. */
  private async start(): Promise<void> {
    await this.settle();
    this.flushWaiting();
  }

  async makeRoom(): Promise<void> {
    // A flush of the disk vouches only for what was written after it was asked for.
    const mayDefer = this.disk?.flush !== undefined;
    this.disk ??= { flush: this.io.fs.diskFlush?.(this.folder) };
    if (!mayDefer) return this.start();
    const closing = this.waiting.splice(0).map(({ file, path }) => {
      this.deferred.add(path);
      return this.close(file);
    });
    await Promise.all(closing);
  }

  /** Resolves when every file is durable and closed, and so are the names in the folders. */
  async finish(folders: Iterable<string>): Promise<void> {
    const { io, deferred } = this;
    const isDone = deferred.size > 0 && (await this.disk?.flush?.(deferred.size));
    this.flushWaiting();
    await Promise.all([this.settle(), flushAll(io.fs, isDone ? [] : deferred, folders)]);
  }

  /** Resolves when every file is closed, durable or not. */
  async abandon(): Promise<void> {
    for (const { file } of this.waiting.splice(0)) bestEffort(() => file.close());
    await this.running;
  }
}
