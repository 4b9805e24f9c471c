// Where the content of a release's files comes from: the database, a point, a bundle or the agent's cache.

import { createHash } from "node:crypto";
import { VssError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import type { BlockSink, Blocks } from "../../disk/byte-source.js";
import { BLOCK } from "../../disk/byte-source.js";
import type { ExtendedScheduler } from "../../disk/scheduler/extended-scheduler.js";
import type { ReleasedFile } from "../format/manifest.js";
import { blocksOfPlain } from "./untrusted-files.js";

export interface Contents {
  /**
   * Gives one file's content, and throws unless that matches the manifest. The files of a batch are asked for side by
   * side. Reading goes through the writer's scheduler, so that waits at either end make the work overlap.
   */
  fill(file: ReleasedFile, write: BlockSink, io: ExtendedScheduler): Promise<void>;
  /** For a source that reads ahead. It is given the runs in order, and gives each back a batch at a time. */
  batches?(run: readonly ReleasedFile[]): AsyncIterable<readonly ReleasedFile[]>;
}

const RUN_BYTES = 32 * BLOCK;

/** The files in order, in runs that fit into memory. A file that does not fit is a run by itself. */
export function* runsOf(files: readonly ReleasedFile[]): Generator<ReleasedFile[]> {
  let [run, bytes]: [ReleasedFile[], number] = [[], 0];
  for (const file of files) {
    if (run.length > 0 && bytes + file.size > RUN_BYTES) {
      yield run;
      [run, bytes] = [[], 0];
    }
    run.push(file);
    bytes += file.size;
  }
  if (run.length > 0) yield run;
}

export function alteredFile(where: string): VssError {
  return new VssError(
    "FILE_ALTERED",
    `${where} does not match the SHA-256 in its manifest: it was altered or damaged.`,
    {
      item: where,
      hint: "`vss release verify` shows the damage. Remove the release from the point, and release it again.",
    },
  );
}

/** Passes the blocks on, but never more than the manifest says. They are worthless unless this runs to its end. */
export async function* proved(where: string, file: ReleasedFile, blocks: Blocks, task: Task): AsyncGenerator<Buffer> {
  const hash = createHash("sha256");
  let size = 0;
  for await (const block of blocks) {
    size += block.length;
    if (size > file.size) throw alteredFile(where);
    hash.update(block);
    yield block;
    await task.step(block.length, "bytes");
  }
  if (size !== file.size || hash.digest("hex") !== file.sha256) throw alteredFile(where);
}

export function provedFile(
  io: ExtendedScheduler,
  path: string,
  file: ReleasedFile,
  task: Task,
): AsyncGenerator<Buffer> {
  return proved(path, file, blocksOfPlain(io, path), task);
}

export async function drain(blocks: Blocks, write?: BlockSink): Promise<void> {
  let position = 0;
  for await (const block of blocks) {
    write?.(block, position);
    position += block.length;
  }
}

/** For blocks that are the caller's to keep. */
export async function collect(blocks: Blocks): Promise<Buffer[]> {
  const all: Buffer[] = [];
  await drain(blocks, (block) => all.push(block));
  return all;
}
