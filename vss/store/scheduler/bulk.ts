// Whole-file and whole-folder operations for jobs that run side by side.
import { dirname } from "node:path";
import { codeOf, isMissing } from "../../base/errors.js";
import type { FolderEntry } from "../file-system.js";
import { ensureFolder, isDeletedButOpen } from "../files.js";
import type { Scheduler, Soon } from "./scheduler.js";

/** Runs a call for which "not there" is an answer. */
export async function ifThere<T>(call: () => Soon<T>): Promise<T | undefined> {
  try {
    return await call();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** For tidying up, where a failure must not hide the outcome of the real work. */
export async function ifPossible(tidy: () => unknown): Promise<void> {
  try {
    await tidy();
  } catch {
    // What is left behind is harmless, and Analyze lists it.
  }
}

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
  return ((await ifThere(() => io.list(folder))) ?? []).filter(({ name }) => !isDeletedButOpen(name));
}

/** Runs `call` again after making the folder of `path`: copying tools drop empty folders. */
export async function withFolderOf<T>(io: Scheduler, path: string, call: () => Soon<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    if (!isMissing(error)) throw error;
    ensureFolder(io.fs, dirname(path));
    return call();
  }
}
