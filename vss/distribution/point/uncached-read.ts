// Looks at a point past this machine's caches. Admins and agents on other machines may have changed it a moment ago.
import { join } from "node:path";
import { isMissing, unlessMissing } from "../../base/errors.js";
import { foldName } from "../../base/text.js";
import type { Disk } from "../../disk/disk.js";
import { refresh } from "../../disk/file-operations.js";
import { hasCaches, retriesPastCache } from "../../disk/network/stale-caches.js";
import { nodeFileSystem } from "../../disk/node/node-file-system.js";
import { readPlain } from "./untrusted-files.js";

/** Points that were found on a share. Asking is a round trip, and to take a disk for a share costs only time. */
const onShares = new Map<string, Disk>();

export function diskOf(point: string): Disk {
  const disk = onShares.get(point) ?? { fs: nodeFileSystem, path: point };
  if (hasCaches(disk)) onShares.set(point, disk);
  return disk;
}

/** Whether the way down from the point exists. If it `isExpected`, "no" is said only once every cache has run out. */
export function isOnPoint(point: string, names: readonly string[], isExpected = false): boolean {
  const disk = diskOf(point);
  const exists = (): boolean => disk.fs.stat(join(point, ...names)) !== undefined;
  if (!hasCaches(disk)) return exists();
  const isListed = (name: string, depth: number): boolean =>
    unlessMissing(() => disk.fs.list(join(point, ...names.slice(0, depth))))?.some(
      (entry) => foldName(entry.name) === foldName(name),
    ) === true;
  for (const _ of retriesPastCache(disk, names.join("/"))) {
    const isThere = names.every(isListed);
    if (isThere ? exists() : !isExpected) return isThere;
  }
  return false;
}

/** A small file as it is now. It throws if that is missing, and if it `isExpected` only once every cache has run out. */
export function readOnPoint(point: string, names: readonly string[], limit: number, isExpected = false): Buffer {
  const disk = diskOf(point);
  if (hasCaches(disk)) refresh(disk.fs, join(point, ...names.slice(0, -1)));
  let failure: unknown;
  for (const _ of retriesPastCache(disk, names.join("/"))) {
    try {
      return readPlain(join(point, ...names), limit);
    } catch (error) {
      if (!isMissing(error) || !isExpected) throw error;
      failure = error;
    }
  }
  throw failure;
}
