import type { FileHandle } from "./file-system.js";
import { BLOCK, bufferSource, handleSource, type Source } from "./source.js";

/** Bytes that wait in a spool. */
export interface Range {
  from: number;
  length: number;
}

/** Bytes at hand, or bytes in the spool. */
export type Part = Buffer | Range;

const HELD_BYTES = 4 * BLOCK;
/** A small buffer is a slice of one of Node's pools, and keeps all of that alive. */
const HELD_BUFFERS = 2048;

/** An append-only file that holds small writes back, since on a share each write is a round trip. */
export class Spool {
  size = 0;
  private file: FileHandle | undefined;
  private written = 0;
  private held: Buffer[] = [];

  constructor(private readonly create: () => FileHandle) {}

  /** The spool keeps `bytes`, so the caller must not reuse them. */
  append(bytes: Buffer): Range {
    const range = { from: this.size, length: bytes.length };
    this.held.push(bytes);
    this.size += bytes.length;
    if (this.size - this.written >= HELD_BYTES || this.held.length >= HELD_BUFFERS) this.writeOut();
    return range;
  }

  /** Makes the file if need be, and puts everything in it. */
  writeOut(): FileHandle {
    this.file ??= this.create();
    const only = this.held.length === 1 ? this.held[0] : undefined;
    if (this.held.length > 0) this.file.write(only ?? Buffer.concat(this.held), this.written);
    this.written = this.size;
    this.held = [];
    return this.file;
  }

  /** What was appended so far. */
  source(): Source {
    if (this.file) return handleSource(this.writeOut(), "The staged change", this.size);
    if (this.held.length !== 1) this.held = [Buffer.concat(this.held)];
    return bufferSource(this.held[0] ?? Buffer.alloc(0));
  }

  /** Writes everything out, and leaves the file to the caller. */
  handOver(): FileHandle {
    const file = this.writeOut();
    this.file = undefined;
    return file;
  }

  close(): void {
    const { file } = this;
    this.file = undefined;
    file?.close();
  }
}
