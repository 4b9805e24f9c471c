// Looks at a point past this machine's caches. Admins and agents on other machines may have changed it a moment ago.
import { join } from "node:path";
import { isMissing, unlessMissing } from "../../base/errors.js";
import { foldName } from "../../base/text.js";
import type { ExternalFolder } from "../../disk/extended-file-system.js";
import { refresh } from "../../disk/file-operations.js";
import { hasCaches, retriesPastCache } from "../../disk/network/stale-caches.js";
import { readPlain } from "./untrusted-files.js";

/** Whether the way down from the point exists. If it `isExpected`, "no" is said only once every cache has run out. */
export function isOnPoint(point: ExternalFolder, names: readonly string[], isExpected = false): boolean {
  const exists = (): boolean => point.fs.stat(join(point.path, ...names)) !== undefined;
  if (!hasCaches(point)) return exists();
  const isListed = (name: string, depth: number): boolean =>
    unlessMissing(() => point.fs.list(join(point.path, ...names.slice(0, depth))))?.some(
      (entry) => foldName(entry.name) === foldName(name),
    ) === true;
  for (const _ of retriesPastCache(point, names.join("/"))) {
    const isThere = names.every(isListed);
    if (isThere ? exists() : !isExpected) return isThere;
  }
  return false;
}

/** A small file as it is now. It throws if that is missing, and if it `isExpected` only once every cache has run out. */
export function readOnPoint(
  point: ExternalFolder,
  names: readonly string[],
  limit: number,
  isExpected = false,
): Buffer {
  if (hasCaches(point)) refresh(point.fs, join(point.path, ...names.slice(0, -1)));
  let failure: unknown;
  for (const _ of retriesPastCache(point, names.join("/"))) {
    try {
      return readPlain(point.fs, join(point.path, ...names), limit);
    } catch (error) {
      if (!isMissing(error) || !isExpected) throw error;
      failure = error;
    }
  }
  throw failure;
}
