import { DamageError, isStaleHandle, StaleError } from "../base/errors.js";
import type { FileHandle, FileSystem } from "./file-system.js";

/** Content is hashed, copied and turned into deltas a block at a time. The size is part of the format. */
export const BLOCK = 1 << 20;

/** Bytes that can be read at any position: a buffer, a file, or a delta over another source. */
export interface Source {
  readonly size: number;
  /** All of it, when it is in memory anyway. */
  readonly bytes?: Buffer;
  /** Fills `target`, or throws. */
  read(target: Buffer, position: number): void;
  /** For a file on a share: its blocks from that position on, with the next few on their way. */
  stream?(position: number): AsyncIterable<Buffer>;
  close(): void;
}

/** Takes content a block at a time. Only the functions that hash wait for a promise that it returns. */
export type BlockSink = (block: Buffer, position: number) => unknown;

export type Blocks = Iterable<Buffer> | AsyncIterable<Buffer>;

function nothing(): void {}

export function bufferSource(bytes: Buffer, close = nothing): Source {
  return {
    size: bytes.length,
    bytes,
    read: (target, position) => void bytes.copy(target, 0, position, position + target.length),
    close,
  };
}

export const endsEarly = (name: string): DamageError => new DamageError(`${name} ends too early.`);
export const failedRead = (name: string, error: unknown): unknown =>
  isStaleHandle(error) ? new StaleError(name, error) : error;

export function handleSource(file: FileHandle, name: string, size = file.size()): Source {
  return {
    size,
    read(target, position) {
      try {
        if (file.read(target, position) < target.length) throw endsEarly(name);
      } catch (error) {
        throw failedRead(name, error);
      }
    },
    close: () => file.close(),
  };
}

export function fileSource(fs: FileSystem, path: string): Source {
  const file = fs.open(path, "read");
  try {
    return handleSource(file, path);
  } catch (error) {
    file.close();
    throw error;
  }
}

export interface Slice {
  source: Source;
  from: number;
  length: number;
}

export function joinedSource(slices: readonly Slice[], close = nothing): Source {
  return {
    size: slices.reduce((sum, slice) => sum + slice.length, 0),
    read(target, position) {
      let start = 0;
      for (const { source, from, length } of slices) {
        const low = Math.max(position, start);
        const high = Math.min(position + target.length, start + length);
        if (low < high) source.read(target.subarray(low - position, high - position), from + low - start);
        start += length;
      }
    },
    close,
  };
}

export function readRange(source: Source, position: number, length: number): Buffer {
  if (source.bytes) return source.bytes.subarray(position, position + length);
  const bytes = Buffer.allocUnsafe(length);
  source.read(bytes, position);
  return bytes;
}

export function readAll(source: Source): Buffer {
  return source.bytes ?? readRange(source, 0, source.size);
}

/** The blocks in order. They share one buffer, so each is valid only until the next is asked for. */
export function* blocksOf(source: Source, from = 0): Generator<Buffer> {
  const buffer = source.bytes ? undefined : Buffer.allocUnsafe(Math.min(BLOCK, source.size));
  for (let position = from; position < source.size; position += BLOCK) {
    const length = Math.min(BLOCK, source.size - position);
    const block = buffer?.subarray(0, length) ?? readRange(source, position, length);
    if (buffer) source.read(block, position);
    yield block;
  }
}

/** The same for a reader that can wait. */
export function streamOf(source: Source, from = 0): Blocks {
  return source.stream?.(from) ?? blocksOf(source, from);
}

const PAGE = 32 << 10;

/** Serves small reads near each other from one larger read. A source of one page is read at once. */
export function buffered(source: Source): Source {
  const close = (): void => source.close();
  if (source.size <= PAGE) return bufferSource(readAll(source), close);
  let start = 0;
  // Most readers want only one end of the file, or leap about, so reads start small.
  let length = PAGE / 8;
  let page: Buffer = Buffer.alloc(0);
  return {
    size: source.size,
    read(target, position) {
      if (target.length > PAGE / 2) return source.read(target, position);
      if (position < start || position + target.length > start + page.length) {
        const isLeap = position < start - PAGE || position > start + page.length + PAGE;
        length = Math.max(isLeap ? PAGE / 8 : length, 2 * target.length);
        // Mostly in the direction of travel, with a margin behind: one record is read from both of its ends.
        const spare = length - target.length;
        const wanted = position - Math.floor(spare * (position < start ? 0.8 : 0.05));
        start = Math.max(0, Math.min(wanted, source.size - length));
        page = readRange(source, start, length);
        length = Math.min(PAGE, 2 * length);
      }
      page.copy(target, 0, position - start, position - start + target.length);
    },
    close,
  };
}

export const NO_BYTES = bufferSource(Buffer.alloc(0));
