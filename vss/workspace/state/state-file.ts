// The small JSON files under .vss. They are not flushed, since losing one loses nothing.

import { bestEffort } from "../../base/cleanup.js";
import { unlessMissing } from "../../base/errors.js";
import { temporaryBeside } from "../../base/unique-name.js";
import { createFile, readFile } from "../../disk/file-operations.js";
import type { FileSystem } from "../../disk/file-system.js";

/** Empty if it is missing. */
export function readState(fs: FileSystem, path: string): string {
  return unlessMissing(() => readFile(fs, path))?.toString() ?? "";
}

export function writeState(fs: FileSystem, path: string, json: string): void {
  const temporary = temporaryBeside(path);
  try {
    createFile(fs, temporary, Buffer.from(json));
    fs.rename(temporary, path);
  } catch (error) {
    bestEffort(() => fs.remove(temporary));
    throw error;
  }
}
