// Temporary files on this machine, for content that is too large to keep in memory.

import { tmpdir } from "node:os";
import type { Task } from "../../base/task.js";
import { uniqueName } from "../../base/unique-name.js";
import type { Blocks } from "../byte-source.js";
import { handleSource, type Source } from "../byte-source.js";
import { ensureFolder } from "../file-operations.js";
import type { FileHandle } from "../file-system.js";
import { nodeFileSystem } from "./node-file-system.js";

/** A temporary file that has no name, so that not even a kill leaves it behind. */
export function scratchFile(folder = tmpdir()): FileHandle {
  const path = `${folder}/vss-${uniqueName()}.tmp`;
  ensureFolder(nodeFileSystem, folder);
  const file = nodeFileSystem.open(path, "create");
  try {
    nodeFileSystem.remove(path);
    return file;
  } catch (error) {
    file.close();
    throw error;
  }
}

/** Copies blocks to a scratch file. */
export async function copyToScratchFile(blocks: Blocks, task: Task, folder?: string): Promise<Source> {
  const file = scratchFile(folder);
  try {
    let position = 0;
    for await (const block of blocks) {
      file.write(block, position);
      position += block.length;
      await task.passOver(block.length);
    }
    return handleSource(file, "A temporary file", position);
  } catch (error) {
    file.close();
    throw error;
  }
}
