// Clears away what commits displace, and what interrupted commands and earlier repairs leave under data/.

import { unlessMissing, unlessMissingAsync } from "../../base/errors.js";
import { uniqueName } from "../../base/unique-name.js";
import type { Source } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { filesBelow } from "../../disk/file-operations.js";
import type { FolderEntry } from "../../disk/file-system.js";
import { entriesOf, removeAllPossible } from "../../disk/scheduler/overlapped-operations.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { changeFolders, lastCommitIn } from "../data-folder/change-folders.js";
import { readCurrent } from "../data-folder/current-file.js";
import { findHead, type Head } from "../data-folder/head.js";
import { decodePack } from "../derived/pack.js";
import { BACKUP, changeFolder, isTemporaryFolder, isWorkFolder, PACK, packFile } from "../format/layout.js";
import type { Physical } from "../format/physical.js";
import { DONE, PLAN } from "../format/plan.js";

/** Removes a staging folder, or the work folder of a commit that has been filed. It waits for nobody who holds a file. */
export async function removeTemporaryFolder(disk: Disk, folder: string): Promise<void> {
  const io = schedulerOf(disk).withoutRetries();
  if (isWorkFolder(folder)) {
    let kept: string[] = [];
    try {
      await unlessMissingAsync(() => io.remove(pathIn(disk, `${folder}/${PLAN}`)));
    } catch {
      // A plan that stays must go on saying that it has been carried out.
      kept = [PLAN, DONE];
    }
    return removeAllPossible(io, pathIn(disk, folder), kept);
  }
  // The rename comes first, so that a writer who still lives can never commit a folder that has lost files.
  const dead = folder.replace(/\/stage-\w+$/, `/dead-${uniqueName()}`);
  if (dead !== folder) await unlessMissingAsync(() => io.rename(pathIn(disk, folder), pathIn(disk, dead)));
  return removeAllPossible(io, pathIn(disk, dead));
}

export function temporaryFoldersIn(disk: Disk, change: number): string[] {
  return temporaryAmong(unlessMissing(() => disk.fs.list(pathIn(disk, changeFolder(change)))) ?? [], change);
}

function temporaryAmong(entries: readonly FolderEntry[], change: number): string[] {
  return entries
    .filter(({ name, isFolder }) => isFolder && isTemporaryFolder(name))
    .map(({ name }) => `${changeFolder(change)}/${name}`);
}

/** A listing may come from a cache that lacks other machines' changes. So at a gap, the journal says what comes next. */
function foldersThrough(disk: Disk, head: Head): Set<number> {
  const listed = changeFolders(disk).filter((number) => number <= head.folder);
  const folders = new Set([...listed, head.commit.marks.compressed ?? 1, head.folder]);
  // The loop also visits what it adds.
  for (const folder of folders) {
    if (folder === head.folder || folders.has(folder + 1)) continue;
    const last = lastCommitIn(disk, folder)?.last;
    if (last !== undefined && last < head.folder) folders.add(last + 1);
  }
  return folders;
}

/** Removes every stray copy of these items' content: in dead folders and packs, and among the originals that repairs kept. */
export async function sweepCopies(disk: Disk, items: readonly Physical[]): Promise<void> {
  if (items.length === 0) return;
  const head = findHead(disk);
  const names = new Set<string>(items);
  const io = schedulerOf(disk);
  const sweep = async (change: number): Promise<void> => {
    const entries = await entriesOf(io, pathIn(disk, changeFolder(change)));
    // In the newest change's folder, only a work folder that has been filed is certain to be nobody's.
    const isDead = (folder: string): boolean => change < head.folder || (isWorkFolder(folder) && !head.mayBePending);
    for (const folder of temporaryAmong(entries, change).filter(isDead)) await removeTemporaryFolder(disk, folder);
    const holdsAny = (pack: Source): boolean =>
      decodePack(pack)?.files.some(({ physical }) => names.has(physical)) ?? true;
    if (entries.some(({ name }) => name === PACK) && readCurrent(disk, packFile(change), holdsAny))
      await unlessMissingAsync(() => io.remove(pathIn(disk, packFile(change))));
  };
  await io.each(foldersThrough(disk, head), sweep);
  for (const file of filesBelow(disk.fs, pathIn(disk, BACKUP))) {
    const physical = /(?:^|[/-])([a-z]{8})(?:\.[ab])?$/i.exec(file)?.[1]?.toLowerCase();
    if (physical && names.has(physical)) unlessMissing(() => disk.fs.remove(pathIn(disk, `${BACKUP}/${file}`)));
  }
}
