import { usingAsync } from "../../base/cleanup.js";
import type { Task } from "../../base/task.js";
import type { ExtendedFileSystem, Stats } from "../../disk/extended-file-system.js";
import type { FileHandle } from "../../disk/file-system.js";
import { Digest } from "./digest.js";

const CHUNK_BYTES = 256 * 1024;

/** An open file, read piece by piece. */
export class ScannedFile {
  private constructor(
    private readonly file: FileHandle,
    readonly stats: Stats,
  ) {}

  /** `path` must not be a link. */
  static async use<T>(fs: ExtendedFileSystem, path: string, work: (file: ScannedFile) => Promise<T>): Promise<T> {
    return usingAsync(fs.openNoFollow(path), (file) => work(new ScannedFile(file, file.stat())));
  }

  /** Undefined when the file ends before the range does. */
  read(offset: number, length: number): Buffer | undefined {
    if (offset + length > this.stats.size) return undefined;
    const bytes = Buffer.allocUnsafe(length);
    return this.file.read(bytes, offset) === length ? bytes : undefined;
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
