// What interrupted commands and earlier repairs leave under data/.
import { unlessMissing } from "../base/errors.js";
import { filesBelow, removeTree } from "./files.js";
import { changeFolders } from "./journal.js";
import { BACKUP, changeFolder, type Disk, on } from "./layout.js";
import type { Physical } from "./physical.js";
import { removeStage } from "./stage.js";

/** Staging and work folders inside changes that have a successor. No writer can still commit or apply them. */
export function deadFolders(disk: Disk): string[] {
  return changeFolders(disk)
    .slice(0, -1)
    .flatMap((number) => {
      const entries = unlessMissing(() => disk.fs.list(on(disk, changeFolder(number)))) ?? [];
      const dead = entries.filter(({ name, isFolder }) => isFolder && /^(work$|stage-|dead-)/.test(name));
      return dead.map(({ name }) => `${changeFolder(number)}/${name}`);
    });
}

export function removeDeadFolder(disk: Disk, folder: string): void {
  if (folder.endsWith("/work")) removeTree(disk.fs, on(disk, folder));
  else removeStage(disk, folder);
}

/** Removes every stray copy of these items' content: in dead folders, and among the originals that repairs kept. */
export function sweepCopies(disk: Disk, items: readonly Physical[]): void {
  if (items.length === 0) return;
  for (const folder of deadFolders(disk)) removeDeadFolder(disk, folder);
  const names = new Set<string>(items);
  for (const file of filesBelow(disk.fs, on(disk, BACKUP))) {
    const physical = /(?:^|[/-])([a-z]{8})(?:\.[ab])?$/i.exec(file)?.[1]?.toLowerCase();
    if (physical && names.has(physical)) unlessMissing(() => disk.fs.remove(on(disk, `${BACKUP}/${file}`)));
  }
}
