import { closeSync, constants, fstatSync, openSync, readSync, type Stats } from "node:fs";
import type { Task } from "../../base/task.js";
import { Digest } from "./digest.js";

const CHUNK_BYTES = 256 * 1024;

/** An open file, read piece by piece. */
export class ScannedFile {
  private constructor(
    private readonly descriptor: number,
    readonly stats: Stats,
  ) {}

  static async use<T>(path: string, work: (file: ScannedFile) => Promise<T>): Promise<T> {
    // Opening a named pipe would otherwise wait for a writer. Windows has no such flag.
    const descriptor = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    try {
      return await work(new ScannedFile(descriptor, fstatSync(descriptor)));
    } finally {
      closeSync(descriptor);
    }
  }

  /** Undefined when the file ends before the range does. */
  read(offset: number, length: number): Buffer | undefined {
    if (offset + length > this.stats.size) return undefined;
    const bytes = Buffer.allocUnsafe(length);
    for (let filled = 0; filled < length; ) {
      const read = readSync(this.descriptor, bytes, filled, length - filled, offset + filled);
      if (read === 0) return undefined;
      filled += read;
    }
    return bytes;
  }

  async digest(offset: number, length: number, task: Task): Promise<Digest | undefined> {
    if (offset + length > this.stats.size) return undefined;
    const digest = new Digest();
    for (let done = 0; done < length; done += CHUNK_BYTES) {
      const chunk = this.read(offset + done, Math.min(CHUNK_BYTES, length - done));
      if (!chunk) return undefined;
      digest.update(chunk);
      await task.step(chunk.length, "bytes");
    }
    return digest;
  }
}
