// How many bytes things take under data/. Writers may be at work meanwhile, so a file that is gone counts as empty.
import { unlessMissing } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { BACKUP, CHANGES, dataFile, logFile } from "../format/layout.js";
import type { Physical } from "../format/physical.js";

function sizeOf(disk: Disk, file: string): number {
  return disk.fs.stat(pathIn(disk, file))?.size ?? 0;
}

export function storedBytes(disk: Disk, item: Physical): { data: number; log: number } {
  const data = sizeOf(disk, dataFile(item, "a")) || sizeOf(disk, dataFile(item, "b"));
  return { data, log: sizeOf(disk, logFile(item)) };
}

export interface Overhead {
  journal: number;
  /** Also the users, rights and other small tables. */
  indexes: number;
  /** Analyze's reports, and the originals of the files that it changed. */
  repairs: number;
}

async function sizeBelow(disk: Disk, folder: string, task: Task): Promise<number> {
  let bytes = 0;
  for (const { name, isFolder } of unlessMissing(() => disk.fs.list(pathIn(disk, folder))) ?? []) {
    bytes += isFolder ? await sizeBelow(disk, `${folder}/${name}`, task) : sizeOf(disk, `${folder}/${name}`);
    await task.step();
  }
  return bytes;
}

/** Everything outside the items' folders. */
export async function overheadOf(disk: Disk, task: Task): Promise<Overhead> {
  const overhead = { journal: 0, indexes: 0, repairs: 0 };
  for (const { name, isFolder } of disk.fs.list(disk.path)) {
    if (/^[a-z]$/i.test(name)) continue;
    const part = name === CHANGES ? "journal" : name === BACKUP ? "repairs" : "indexes";
    overhead[part] += isFolder ? await sizeBelow(disk, name, task) : sizeOf(disk, name);
  }
  return overhead;
}
