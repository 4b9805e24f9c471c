import type { FileHandle } from "./file-system.js";
import { quietly } from "./files.js";

/** Flushes that start together share the file system's own writes. Twice this many files may be open at once. */
const BATCH = 256;

/** Flushes written files through the handles that wrote them, while the caller gets on with the next ones. */
export class Flusher {
  private waiting: FileHandle[] = [];
  /** It never rejects. */
  private running: Promise<unknown> = Promise.resolve();
  private readonly failures: unknown[] = [];

  /** Takes over the handle, and closes it in the end. True when `start` is due. */
  add(file: FileHandle): boolean {
    return this.waiting.push(file) >= BATCH;
  }

  private async flush(file: FileHandle): Promise<void> {
    try {
      await file.flush();
    } catch (error) {
      this.failures.push(error);
    }
    try {
      file.close();
    } catch (error) {
      this.failures.push(error);
    }
  }

  private async settle(): Promise<void> {
    await this.running;
    if (this.failures.length > 0) throw this.failures[0];
  }

  /** Sets the waiting files going, once those before them are done. */
  async start(): Promise<void> {
    await this.settle();
    this.running = Promise.all(this.waiting.splice(0).map((file) => this.flush(file)));
  }

  /** Resolves when every file is durable and closed. */
  async finish(): Promise<void> {
    this.running = Promise.all([this.running, ...this.waiting.splice(0).map((file) => this.flush(file))]);
    await this.settle();
  }

  /** Resolves when every file is closed, durable or not. */
  async abandon(): Promise<void> {
    for (const file of this.waiting.splice(0)) quietly(() => file.close());
    await this.running;
  }
}
