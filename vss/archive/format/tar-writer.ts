// Writes tar and gzip a block at a time. Each block is a gzip member of its own, which every gzip reader accepts.
import { createHash } from "node:crypto";
import { deflateRawSync, gzipSync } from "node:zlib";
import { Header } from "tar/header";
import type { Task } from "../../base/task.js";
import { BLOCK, blocksOf, type Source } from "../../disk/byte-source.js";
import type { FileHandle } from "../../disk/file-system.js";

export const TAR_BLOCK = 512;
const SAMPLE = 4 << 10;
const SAMPLES = 8;

export const paddingAfter = (size: number): number => (TAR_BLOCK - (size % TAR_BLOCK)) % TAR_BLOCK;

/** Packages are full of content that is compressed already, and deflate is at its slowest there. */
function isWorthDeflating(block: Buffer): boolean {
  if (block.length < BLOCK) return true;
  const starts = Array.from({ length: SAMPLES }, (_, at) => at * (BLOCK / SAMPLES));
  const sample = Buffer.concat(starts.map((start) => block.subarray(start, start + SAMPLE)));
  return deflateRawSync(sample, { level: 1 }).length < 0.98 * sample.length;
}

export class TarWriter {
  private position = 0;
  private readonly block = Buffer.allocUnsafe(BLOCK);
  private used = 0;

  constructor(
    private readonly file: FileHandle,
    private readonly time: Date,
    private readonly task: Task,
  ) {}

  private writeOut(): void {
    const block = this.block.subarray(0, this.used);
    const member = gzipSync(block, { level: isWorthDeflating(block) ? 6 : 0, chunkSize: this.used + 1024 });
    this.file.write(member, this.position);
    this.position += member.length;
    this.used = 0;
  }

  private write(bytes: Buffer): void {
    for (let done = 0; done < bytes.length; ) {
      const copied = bytes.copy(this.block, this.used, done);
      done += copied;
      this.used += copied;
      if (this.used === BLOCK) this.writeOut();
    }
  }

  /** Returns the SHA-256 of what was written. */
  async add(path: string, content: Source): Promise<string> {
    const header = Buffer.alloc(TAR_BLOCK);
    new Header({ path, size: content.size, type: "File", mode: 0o644, mtime: this.time }).encode(header);
    this.write(header);
    const hash = createHash("sha256");
    for (const block of blocksOf(content)) {
      hash.update(block);
      this.write(block);
      await this.task.passOver(block.length);
    }
    this.write(Buffer.alloc(paddingAfter(content.size)));
    return hash.digest("hex");
  }

  /** Returns the size of the file. */
  finish(): number {
    this.write(Buffer.alloc(2 * TAR_BLOCK));
    if (this.used > 0) this.writeOut();
    return this.position;
  }
}
