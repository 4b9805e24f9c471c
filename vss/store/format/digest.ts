import { createHash } from "node:crypto";
import { crc32, sha256 } from "../../base/checksum.js";
import { limitExceeded } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import type { BlockSink, Blocks } from "../../disk/byte-source.js";
import { BLOCK, readAll, type Source, streamOf } from "../../disk/byte-source.js";

const MAX_FILE_SIZE = 2 ** 40;

/** What proves a version's content. */
export interface Fingerprint {
  size: number;
  sha256: string;
}

export interface Digest extends Fingerprint {
  /** Eight hex digits for each block, so that damage can be located in a huge file. */
  crcs: string;
}

export function checkFileSize(size: number, name: string): void {
  if (size > MAX_FILE_SIZE) throw limitExceeded(`The size of ${name}`, "1 TiB for a file", name);
}

export function blockCrc(block: Buffer): string {
  return crc32(block).toString(16).padStart(8, "0");
}

/** Reads the source once, handing each block to `sink` on the way. */
export async function hashOf(source: Source, task: Task, sink?: BlockSink): Promise<string> {
  if (source.size <= BLOCK) {
    const bytes = readAll(source);
    const taking = bytes.length > 0 && sink?.(bytes, 0);
    if (taking instanceof Promise) await taking;
    if (task.count(bytes.length, "bytes")) await task.pause();
    return sha256(bytes);
  }
  return hashOfBlocks(streamOf(source), task, sink);
}

export async function hashOfBlocks(blocks: Blocks, task: Task, sink?: BlockSink): Promise<string> {
  const hash = createHash("sha256");
  let position = 0;
  for await (const block of blocks) {
    hash.update(block);
    await sink?.(block, position);
    position += block.length;
    await task.step(block.length, "bytes");
  }
  return hash.digest("hex");
}

export async function digestOf(source: Source, task: Task, sink?: BlockSink): Promise<Digest> {
  let crcs = "";
  const hash = await hashOf(source, task, (block, position) => {
    crcs += blockCrc(block);
    return sink?.(block, position);
  });
  return { size: source.size, sha256: hash, crcs };
}
