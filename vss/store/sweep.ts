// Clears away what commits displace, and what interrupted commands and earlier repairs leave under data/.
import { isMissing, unlessMissing } from "../base/errors.js";
import type { FileSystem } from "./file-system.js";
import { filesBelow, isDeletedButOpen, quietly, uniqueName } from "./files.js";
import { findHead } from "./head.js";
import { changeFolders } from "./journal.js";
import { BACKUP, changeFolder, type Disk, on } from "./layout.js";
import type { Physical } from "./physical.js";
import { DONE, PLAN } from "./plan.js";
import { baseOf } from "./wrapping.js";

export const isWorkFolder = (name: string): boolean => /(^|\/)(pending|work)$/.test(name);
export const isTemporaryFolder = (name: string): boolean => isWorkFolder(name) || /^(stage|dead)-\w+$/.test(name);

const ONE_BY_ONE_UP_TO = 8;

/**
 * Deletes all that it can, and throws if a file stays. A file that is open may go only when it is closed, and its
 * folder then stays behind, empty and harmless.
 */
export async function clearAway(fs: FileSystem, folder: string, kept: readonly string[] = []): Promise<void> {
  const entries = (unlessMissing(() => fs.list(folder)) ?? []).filter(
    ({ name }) => !isDeletedButOpen(name) && !kept.includes(name),
  );
  const remove = async (path: string, isFolder: boolean): Promise<void> => {
    if (!isFolder) return fs.removeSoon && entries.length > ONE_BY_ONE_UP_TO ? fs.removeSoon(path) : fs.remove(path);
    try {
      fs.removeFolder(path);
    } catch {
      await clearAway(fs, path);
    }
  };
  const results = await Promise.allSettled(entries.map(({ name, isFolder }) => remove(`${folder}/${name}`, isFolder)));
  quietly(() => fs.removeFolder(folder));
  for (const result of results) if (result.status === "rejected" && !isMissing(result.reason)) throw result.reason;
}

/** Removes a staging folder, or the work folder of a commit that has been filed. It waits for nobody who holds a file. */
export async function removeTemporaryFolder(disk: Disk, folder: string): Promise<void> {
  const fs = baseOf(disk.fs);
  if (isWorkFolder(folder)) {
    let kept: string[] = [];
    try {
      unlessMissing(() => fs.remove(on(disk, `${folder}/${PLAN}`)));
    } catch {
      // A plan that stays must go on saying that it has been carried out.
      kept = [PLAN, DONE];
    }
    return clearAway(fs, on(disk, folder), kept);
  }
  // The rename comes first, so that a writer who still lives can never commit a folder that has lost files.
  const dead = folder.replace(/\/stage-\w+$/, `/dead-${uniqueName()}`);
  if (dead !== folder) unlessMissing(() => fs.rename(on(disk, folder), on(disk, dead)));
  return clearAway(fs, on(disk, dead));
}

export function temporaryFoldersIn(disk: Disk, change: number): string[] {
  return (unlessMissing(() => disk.fs.list(on(disk, changeFolder(change)))) ?? [])
    .filter(({ name, isFolder }) => isFolder && isTemporaryFolder(name))
    .map(({ name }) => `${changeFolder(change)}/${name}`);
}

/** Removes every stray copy of these items' content: in dead folders, and among the originals that repairs kept. */
export async function sweepCopies(disk: Disk, items: readonly Physical[]): Promise<void> {
  if (items.length === 0) return;
  const head = findHead(disk);
  for (const change of changeFolders(disk).filter((number) => number <= head.folder)) {
    // In the newest change's folder, only a work folder that has been filed is certain to be nobody's.
    const isDead = (folder: string): boolean => change < head.folder || (isWorkFolder(folder) && !head.mayBePending);
    for (const folder of temporaryFoldersIn(disk, change).filter(isDead)) await removeTemporaryFolder(disk, folder);
  }
  const names = new Set<string>(items);
  for (const file of filesBelow(disk.fs, on(disk, BACKUP))) {
    const physical = /(?:^|[/-])([a-z]{8})(?:\.[ab])?$/i.exec(file)?.[1]?.toLowerCase();
    if (physical && names.has(physical)) unlessMissing(() => disk.fs.remove(on(disk, `${BACKUP}/${file}`)));
  }
}
