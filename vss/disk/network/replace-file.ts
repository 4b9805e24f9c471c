// Replaces one file that no commit covers, such as a settings file, a report or an archive.

import { dirname } from "node:path";
import { bestEffort, usingAsync } from "../../base/cleanup.js";
import { isMissing, unlessMissing } from "../../base/errors.js";
import { temporaryBeside } from "../../base/unique-name.js";
import { inFolderOf, readFile } from "../file-operations.js";
import type { FileSystem } from "../file-system.js";
import { retriesPastCache } from "./stale-caches.js";

/**
 * Whether a rename that reported an error has happened, as when the server's reply is lost. Only a second rename makes
 * the server say whether `from`, which is the caller's own, is still there. `isOurs` tells it from what had the name.
 */
export function hasMoved(fs: FileSystem, from: string, to: string, isOurs = (): boolean => true): boolean {
  const aside = temporaryBeside(from);
  try {
    fs.rename(from, aside);
    bestEffort(() => fs.rename(aside, from));
    return false;
  } catch (error) {
    if (!isMissing(error)) return false;
  }
  for (const _ of retriesPastCache({ fs, path: dirname(to) }, "")) if (fs.stat(to) && isOurs()) return true;
  return false;
}

/** Gives a finished temporary file its real name. */
export function moveOver(fs: FileSystem, temporary: string, path: string, isOurs?: () => boolean): void {
  try {
    if (fs.replace) fs.replace(temporary, path);
    else fs.rename(temporary, path);
  } catch (error) {
    if (!hasMoved(fs, temporary, path, isOurs)) throw error;
  }
}

/** After a crash the file is the old one or the new one. */
export async function replaceFile(fs: FileSystem, path: string, bytes: Uint8Array): Promise<void> {
  const temporary = temporaryBeside(path);
  try {
    const created = inFolderOf(fs, path, () => fs.open(temporary, "create"));
    await usingAsync(created, (file) => {
      file.write(bytes, 0);
      return file.flush();
    });
    moveOver(fs, temporary, path, () => unlessMissing(() => readFile(fs, path))?.equals(bytes) === true);
  } catch (error) {
    bestEffort(() => fs.remove(temporary));
    throw error;
  }
  await fs.flushFolder(dirname(path));
}
