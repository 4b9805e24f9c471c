// Reads one large file with several blocks on their way at once. A system's own read-ahead is sized for a local disk.

import { BLOCK, endsEarly, failedRead } from "../byte-source.js";
import type { FileHandle } from "../file-system.js";
import type { Scheduler } from "./scheduler.js";

const MOST_IN_FLIGHT = 12;

/** Each block is valid until the next is asked for. Nothing is in flight once it has ended, so the file can be closed. */
export async function* streamBlocks(
  io: Scheduler,
  file: FileHandle,
  { name, from, size }: { name: string; from: number; size: number },
): AsyncGenerator<Buffer> {
  const coming: Array<Promise<{ block: Buffer; failure?: unknown }>> = [];
  const free: Buffer[] = [];
  const read = async (block: Buffer, position: number): (typeof coming)[number] => {
    try {
      return (await io.read(file, block, position)) < block.length ? { block, failure: endsEarly(name) } : { block };
    } catch (error) {
      return { block, failure: failedRead(name, error) };
    }
  };
  try {
    for (let position = from; ; ) {
      for (; position < size && coming.length < Math.min(io.depth, MOST_IN_FLIGHT); position += BLOCK)
        coming.push(read((free.pop() ?? Buffer.allocUnsafe(BLOCK)).subarray(0, size - position), position));
      const next = await coming.shift();
      if (!next) return;
      if (next.failure) throw next.failure;
      yield next.block;
      free.push(next.block);
    }
  } finally {
    await Promise.all(coming);
  }
}
