import { BLOCK, bufferSource, handleSource, joinedSource, type Source } from "./byte-source.js";
import type { FileHandle } from "./file-system.js";

/** Bytes that wait in a spool. */
export interface Range {
  from: number;
  length: number;
}

/** Bytes at hand, or bytes in the spool. */
export type Part = Buffer | Range;

const FIRST_ROOM = 16 << 10;
const HELD_BYTES = 4 * BLOCK;

/** An append-only file that holds small writes back, since on a share each write is a round trip. */
export class Spool {
  size = 0;
  private file: FileHandle | undefined;
  private written = 0;
  /** Starts with what has not been written. That is never overwritten, since a source may still show it. */
  private held = Buffer.allocUnsafe(FIRST_ROOM);

  constructor(private readonly create: () => FileHandle) {}

  append(bytes: Buffer): Range {
    const range = { from: this.size, length: bytes.length };
    if (this.size - this.written + bytes.length > HELD_BYTES) this.writeOut();
    const used = this.size - this.written;
    if (used + bytes.length > this.held.length) {
      const room = Math.min(HELD_BYTES, 4 * Math.max(this.size, FIRST_ROOM));
      const larger = Buffer.allocUnsafe(Math.max(room, used + bytes.length));
      this.held.copy(larger, 0, 0, used);
      this.held = larger;
    }
    this.held.set(bytes, used);
    this.size += bytes.length;
    return range;
  }

  /** Makes the file if need be, and puts everything in it. */
  private writeOut(): FileHandle {
    this.file ??= this.create();
    const used = this.size - this.written;
    if (used > 0) this.file.write(this.held.subarray(0, used), this.written);
    this.written = this.size;
    this.held = this.held.subarray(used);
    return this.file;
  }

  source({ from, length }: Range = { from: 0, length: this.size }): Source {
    const start = from - this.written;
    if (start >= 0) return bufferSource(this.held.subarray(start, start + length));
    return joinedSource([{ source: handleSource(this.writeOut(), "The staged change", this.size), from, length }]);
  }

  /** Leaves the file to the caller, if it has been made, with the bytes that it still lacks at its end. */
  handOver(): { file: FileHandle | undefined; rest: Buffer } {
    const { file } = this;
    this.file = undefined;
    return { file, rest: this.held.subarray(0, this.size - this.written) };
  }

  close(): void {
    const { file } = this;
    this.file = undefined;
    file?.close();
  }
}
