// The folder in which a probe works, and which it removes.
import { setTimeout as sleep } from "node:timers/promises";
import { bestEffort } from "../../base/cleanup.js";
import { codeOf, unlessMissingAsync } from "../../base/errors.js";
import { uniqueName } from "../../base/unique-name.js";
import { removeTree } from "../file-operations.js";
import type { FileSystem, FolderEntry } from "../file-system.js";
import type { Scheduler } from "../scheduler/scheduler.js";

/** The pauses after a removal that was refused. A share may finish a delete a moment after the file was closed. */
const PAUSES_MS = [20, 100, 400, 1500];

/** Whether this is the scratch folder of a probe, which stays behind if that is cut off. */
function isScratch({ name, isFolder }: FolderEntry): boolean {
  return isFolder && /^probe-[0-9a-f]{12}$/.test(name);
}

export function namesBesideProbes(fs: FileSystem, folder: string): string[] {
  return fs.list(folder).flatMap((entry) => (isScratch(entry) ? [] : [entry.name]));
}

/** What cannot be removed is harmless, and must not keep a database from being made or cleared away. */
export function clearProbes(fs: FileSystem, folder: string): void {
  bestEffort(() => {
    for (const { name } of fs.list(folder).filter(isScratch)) removeTree(fs, `${folder}/${name}`);
  });
}

async function removeAll(io: Scheduler, folder: string): Promise<void> {
  await io.each((await unlessMissingAsync(() => io.list(folder))) ?? [], ({ name, isFolder }) =>
    isFolder ? removeAll(io, `${folder}/${name}`) : unlessMissingAsync(() => io.remove(`${folder}/${name}`)),
  );
  await unlessMissingAsync(() => io.removeFolder(folder));
}

async function removeScratch(io: Scheduler, scratch: string): Promise<void> {
  for (const [attempt, pause] of PAUSES_MS.entries()) {
    try {
      return await removeAll(io, scratch);
    } catch (error) {
      if (codeOf(error) === "ENOTEMPTY" || codeOf(error) === "EBUSY") await sleep(pause);
      else if (attempt > 0) throw error;
    }
  }
  await removeAll(io, scratch);
}

/** A failure to remove the folder goes to `onLeft`, so that it never hides what `work` found. */
export async function inScratch<T>(
  io: Scheduler,
  folder: string,
  work: (scratch: string) => Promise<T> | T,
  onLeft?: (scratch: string, error: unknown) => void,
): Promise<T> {
  const scratch = `${folder}/probe-${uniqueName()}`;
  try {
    await io.makeFolder(scratch);
    return await work(scratch);
  } finally {
    await removeScratch(io, scratch).catch((error) => onLeft?.(scratch, error));
  }
}
