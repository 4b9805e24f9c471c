// Reads a tar file, gzipped or not, from front to back. Nothing is ever unpacked by name: the caller says which entry
// must come next and how large it may be.
import { createHash } from "node:crypto";
import { pipeline, Readable } from "node:stream";
import { constants, createGunzip, gunzipSync } from "node:zlib";
import { Header } from "tar/header";
import { codeOf } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { BLOCK, readRange, type Source } from "../../disk/byte-source.js";
import { badArchive } from "./errors.js";
import { paddingAfter, TAR_BLOCK } from "./tar-writer.js";

const CHUNK = 256 << 10;
/** tar fills its last record with zeros. */
const MAX_PADDING = BLOCK;

export function isGzipped(file: Source): boolean {
  return file.size >= 2 && readRange(file, 0, 2).readUInt16BE() === 0x1f8b;
}

/** The name of the first entry, from the first few bytes alone. */
export function firstEntryOf(file: Source): string | undefined {
  const start = readRange(file, 0, Math.min(file.size, 2048));
  try {
    const bytes = isGzipped(file) ? gunzipSync(start, { finishFlush: constants.Z_SYNC_FLUSH }) : start;
    return bytes.toString("latin1", 0, 100).split("\0")[0];
  } catch {
    return undefined;
  }
}

export class TarReader {
  private readonly stream: Readable;
  private readonly chunks: AsyncIterator<Buffer>;
  private rest: Buffer = Buffer.alloc(0);

  constructor(
    private readonly file: Source,
    private readonly path: string,
    private readonly task: Task,
  ) {
    const raw = Readable.from(this.rawChunks(), { objectMode: false });
    this.stream = isGzipped(file) ? pipeline(raw, createGunzip({ chunkSize: CHUNK }), () => {}) : raw;
    this.chunks = this.stream[Symbol.asyncIterator]();
  }

  private *rawChunks(): Generator<Buffer> {
    for (let position = 0; position < this.file.size; position += CHUNK) {
      yield readRange(this.file, position, Math.min(CHUNK, this.file.size - position));
    }
  }

  /** False at the end of the file. */
  private async refill(): Promise<boolean> {
    try {
      const { done, value } = await this.chunks.next();
      if (!done) this.rest = value;
      return !done;
    } catch (error) {
      const code = codeOf(error);
      if (!code?.startsWith("Z_")) throw error;
      throw badArchive(this.path, code === "Z_BUF_ERROR" ? "it is cut short" : "its bytes have been altered", error);
    }
  }

  private async take(length: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafe(length);
    for (let done = 0; done < length; ) {
      if (this.rest.length === 0 && !(await this.refill())) throw badArchive(this.path, "it is cut short");
      const copied = this.rest.copy(bytes, done);
      this.rest = this.rest.subarray(copied);
      done += copied;
    }
    return bytes;
  }

  private async nextSize(name: string, limit: number): Promise<number> {
    const block = await this.take(TAR_BLOCK);
    let header: Header;
    try {
      header = new Header(block);
    } catch (error) {
      throw badArchive(this.path, `the tar header of ${name} has been altered`, error);
    }
    const { nullBlock, cksumValid, type, path, size = -1 } = header;
    if (nullBlock) throw badArchive(this.path, `it lacks ${name}`);
    if (!cksumValid || size < 0) throw badArchive(this.path, `the tar header of ${name} has been altered`);
    if (path !== name) throw badArchive(this.path, `it holds ${JSON.stringify(path)} where ${name} belongs`);
    if (type !== "File") throw badArchive(this.path, `${name} is not a plain file`);
    if (size > limit)
      throw badArchive(this.path, `${name} unpacks to ${size} bytes, and at most ${limit} are declared`);
    return size;
  }

  /** Hands the next entry to `sink` in blocks that it may keep, and returns the entry's SHA-256. */
  async entry(name: string, limit: number, sink: (block: Buffer) => void): Promise<string> {
    const size = await this.nextSize(name, limit);
    const hash = createHash("sha256");
    for (let left = size; left > 0; left -= BLOCK) {
      const block = await this.take(Math.min(left, BLOCK));
      hash.update(block);
      sink(block);
      await this.task.step(0);
    }
    await this.take(paddingAfter(size));
    return hash.digest("hex");
  }

  /** Reads to the very end, where gzip keeps its last checksum. */
  async end(): Promise<void> {
    let zeros = 0;
    do {
      zeros += this.rest.length;
      if (zeros > MAX_PADDING || this.rest.some((byte) => byte !== 0)) {
        throw badArchive(this.path, "something follows its last entry");
      }
    } while (await this.refill());
    if (zeros < 2 * TAR_BLOCK) throw badArchive(this.path, "it is cut short");
  }

  close(): void {
    this.stream.destroy();
  }
}
