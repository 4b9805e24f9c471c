// Whole-file and whole-folder operations for jobs that run side by side.

import { dirname } from "node:path";
import { bestEffortAsync } from "../../base/cleanup.js";
import { codeOf, isMissing, unlessMissingAsync } from "../../base/errors.js";
import { ensureFolder, isDeletedButOpen } from "../file-operations.js";
import type { FolderEntry } from "../file-system.js";
import type { Scheduler, Soon } from "./scheduler.js";

/** Whether the call fails with one of these codes. Any other failure is thrown. */
export async function isRefused(codes: readonly string[], call: () => unknown): Promise<boolean> {
  try {
    await call();
    return false;
  } catch (error) {
    if (codes.includes(codeOf(error) ?? "")) return true;
    throw error;
  }
}

/** Makes a new file with these bytes, and does not flush it. */
export function createWhole(io: Scheduler, path: string, bytes: Uint8Array): Promise<void> {
  return io.using(io.open(path, "create"), (file) => io.write(file, bytes, 0));
}

/** Nothing, if the folder is not there. */
export async function entriesOf(io: Scheduler, folder: string): Promise<FolderEntry[]> {
  return ((await unlessMissingAsync(() => io.list(folder))) ?? []).filter(({ name }) => !isDeletedButOpen(name));
}

/** Runs `call` again after making the folder of `path`: copying tools drop empty folders. */
export async function inFolderOfAsync<T>(io: Scheduler, path: string, call: () => Soon<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    if (!isMissing(error)) throw error;
    ensureFolder(io.fs, dirname(path));
    return call();
  }
}

/** Freeing the blocks of this many files is worth another core. */
const MANY_FILES = 100;

/**
 * Deletes all that it can, and throws if a file stays. A file that is open may go only when it is closed, and its
 * folder then stays behind, empty and harmless.
 */
export async function removeAllPossible(io: Scheduler, folder: string, kept: readonly string[] = []): Promise<void> {
  const entries = (await entriesOf(io, folder)).filter(({ name }) => !kept.includes(name));
  const removals = entries.length < MANY_FILES ? io : io.inBackground();
  const failures: unknown[] = [];
  const remove = async (path: string, isFolder: boolean): Promise<void> => {
    try {
      await (isFolder ? removals.removeFolder(path) : removals.remove(path));
    } catch (error) {
      if (!isFolder) throw error;
      await removeAllPossible(io, path);
    }
  };
  await removals.each(entries, ({ name, isFolder }) =>
    remove(`${folder}/${name}`, isFolder).catch((error) => isMissing(error) || failures.push(error)),
  );
  await bestEffortAsync(() => io.removeFolder(folder));
  if (failures.length > 0) throw failures[0];
}
