// A distribution point is a folder. A release lies in packages/NAME/VERSION/ there, and appears by one rename.

import { dirname, join } from "node:path";
import { bestEffort } from "../../base/cleanup.js";
import { codeOf, isMissing, isTaken, unlessMissing, VssError } from "../../base/errors.js";
import { parseJson } from "../../base/shape.js";
import type { Task } from "../../base/task.js";
import { compareText, linesOf } from "../../base/text.js";
import { uniqueName } from "../../base/unique-name.js";
import type { ExtendedFileSystem, ExternalFolder } from "../../disk/extended-file-system.js";
import { statExisting } from "../../disk/extended-operations.js";
import { ensureFolder } from "../../disk/file-operations.js";
import type { FileSystem } from "../../disk/file-system.js";
import { hasMoved, replaceFile } from "../../disk/network/replace-file.js";
import { makeSharedFolder, withSharedFolders } from "../../disk/network/shared-folders.js";
import { retriesPastCache } from "../../disk/network/stale-caches.js";
import { SET_GROUP } from "../../disk/node/inherit-access.js";
import { flushAll } from "../../disk/scheduler/flusher.js";
import { withoutRetries } from "../../disk/scheduler/retries.js";
import { windowsObjection } from "../../repository/model/paths.js";
import { isItemName } from "../../store/format/events.js";
import { isManifest, MANIFEST, MAX_MANIFEST_BYTES, type Manifest, SIGNATURE } from "../format/manifest.js";
import { INBOX } from "../format/report.js";
import { isPublicKey } from "../format/signatures.js";
import type { SignedManifest } from "../format/signed-manifest.js";
import { MAX_SIGNATURE_BYTES, openManifest } from "../format/signed-manifest.js";
import { isOnPoint, readOnPoint } from "./uncached-read.js";
import { plainFolder, readPlain } from "./untrusted-files.js";

const PACKAGES = "packages";
const STAGING = ".staging";
const SEEN_KEYS = "keys.txt";
const ABANDONED_AFTER_MS = 24 * 3600_000;

/** A name or version as a folder name that every system can hold. Whatever it cannot is written as %XX. */
export function folderName(name: string): string {
  if (isItemName(name) && !windowsObjection(name) && !name.startsWith(".") && !/%[0-9A-F]{2}/.test(name)) return name;
  const escaped = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
  const safe = name.replace(/[%<>:"/\\|?*]|[^ -\u{10ffff}]|^\.|[. ]$/gu, escaped);
  return windowsObjection(safe) ? safe.replace(/^./, escaped) : safe;
}

/** The way from a point down to a release. */
export function releaseNames(name: string, version: string): string[] {
  return [PACKAGES, folderName(name), folderName(version)];
}

export function releaseFolder(point: string, name: string, version: string): string {
  return join(point, ...releaseNames(name, version));
}

/** Undefined if it is missing or is no manifest. Its signature is not looked at. */
export function readManifest(fs: ExtendedFileSystem, folder: string, name = MANIFEST): Manifest | undefined {
  try {
    return parseJson(
      unlessMissing(() => readPlain(fs, join(folder, name), MAX_MANIFEST_BYTES))?.toString() ?? "",
      isManifest,
    );
  } catch (error) {
    if (error instanceof VssError) return undefined;
    throw error;
  }
}

/** A missing folder is not made here: it may be a share that is not mounted. */
export function requireReachable(point: ExternalFolder): void {
  if (point.fs.stat(point.path)?.isFolder) return;
  throw new VssError("POINT_UNREACHABLE", `The point ${point.path} does not exist or cannot be reached.`, {
    item: point.path,
    hint: "Check the path and the connection, then run the command again.",
  });
}

/** For what vss makes on a point. That takes its access from there, so that every admin can carry on. */
export function onPoint(point: ExternalFolder): FileSystem {
  return withSharedFolders(point.fs, [point.path]);
}

export async function makePointFolder(point: ExternalFolder): Promise<void> {
  await flushAll(point.fs, [], makeSharedFolder(point.fs, point.path).map(dirname));
}

export function hasRelease(point: ExternalFolder, name: string, version: string, isExpected = false): boolean {
  return isOnPoint(point, releaseNames(name, version), isExpected);
}

function foldersIn(fs: ExtendedFileSystem, folder: string): string[] {
  const entries = unlessMissing(() => fs.list(folder)) ?? [];
  return entries
    .filter((entry) => entry.isFolder)
    .map(({ name }) => name)
    .sort(compareText)
    .map((name) => join(folder, name));
}

export function releaseFoldersOn(point: ExternalFolder): string[] {
  requireReachable(point);
  return foldersIn(point.fs, join(point.path, PACKAGES)).flatMap((folder) => foldersIn(point.fs, folder));
}

/** Anyone may drop a report there, but only the point's owner and group can see which there are. Returns its path. */
export function ensureInbox(point: ExternalFolder): string {
  const inbox = plainFolder(point, INBOX);
  if (ensureFolder(onPoint(point), inbox).length > 0) bestEffort(() => point.fs.chmod(inbox, SET_GROUP | 0o1773));
  return inbox;
}

/** The list only serves this warning. Agents never read it. */
export async function noteKey(point: ExternalFolder, key: string, task: Task): Promise<void> {
  const file = join(point.path, SEEN_KEYS);
  const seen = linesOf(unlessMissing(() => readOnPoint(point, [SEEN_KEYS], 1 << 20))?.toString() ?? "").filter(
    isPublicKey,
  );
  if (seen.includes(key)) return;
  if (seen.length > 0)
    task.warn(
      `The point ${point.path} has not seen the key ${key} before. Agents may refuse it until they --trust it.`,
    );
  await replaceFile(onPoint(point), file, Buffer.from([...seen, key, ""].join("\n")));
}

/** The rename comes first: its writer, or a rename whose reply was lost, must not put a part of it into place. */
function removeStaging(fs: ExtendedFileSystem, folder: string): void {
  unlessMissing(() => fs.rename(join(folder, "new"), join(folder, "dead")));
  fs.removeAll(folder);
}

/** By the date of our own new folder, since a file server's clock may differ from ours by any amount. */
function removeAbandoned(fs: ExtendedFileSystem, own: string): void {
  const now = statExisting(fs, own).mtimeMs;
  for (const folder of foldersIn(fs, dirname(own))) {
    if (now - statExisting(fs, folder).mtimeMs > ABANDONED_AFTER_MS) bestEffort(() => removeStaging(fs, folder));
  }
}

/** Repeats a call that fails because the folder has just been removed, or is being, or is still cached here. */
function inFolderAgain<T>(point: ExternalFolder, names: readonly string[], call: () => T): T {
  let failure: unknown;
  for (const _ of retriesPastCache(point, `${names.join("/")}/`)) {
    for (let tries = 0; tries < 3; tries++) {
      try {
        return call();
      } catch (error) {
        if (!isMissing(error) && codeOf(error) !== "EPERM") throw error;
        failure = error;
      }
    }
  }
  throw failure;
}

/** Gives `work` a path that is free, out of everyone's sight and on the point's own disk, and clears it afterwards. */
export async function staged<T>(point: ExternalFolder, work: (path: string) => Promise<T> | T): Promise<T> {
  const own = join(plainFolder(point, STAGING), uniqueName());
  // Another writer removes the shared folder when it finds it empty.
  inFolderAgain(point, [STAGING], () => ensureFolder(onPoint(point), own));
  // All that is made in it gets the point's group.
  bestEffort(() => point.fs.chmod(own, SET_GROUP | 0o700));
  // What other admins have there is theirs, and refused.
  const unretried = withoutRetries(point.fs);
  try {
    bestEffort(() => removeAbandoned(unretried, own));
    return await work(join(own, "new"));
  } finally {
    bestEffort(() => removeStaging(point.fs, own));
    bestEffort(() => unretried.removeFolder(dirname(own)));
  }
}

/** False if something else got there first. An error from the rename does not say that it failed. */
export async function moveIntoPlace(from: string, point: ExternalFolder, names: readonly string[]): Promise<boolean> {
  const target = join(plainFolder(point, ...names.slice(0, -1)), ...names.slice(-1));
  const made = inFolderAgain(point, names.slice(0, -1), () => ensureFolder(onPoint(point), dirname(target)));
  try {
    point.fs.rename(from, target);
  } catch (error) {
    if (!hasMoved(point.fs, from, target)) {
      if (isOnPoint(point, names, isTaken(error))) return false;
      throw error;
    }
  }
  await flushAll(point.fs, [], [target, ...made].map(dirname));
  return true;
}

/** It goes as it came, by one rename. The removal will be recorded as done, so no cache may say that it is not there. */
export async function removeRelease(point: ExternalFolder, name: string, version: string): Promise<void> {
  const folder = plainFolder(point, ...releaseNames(name, version));
  if (!hasRelease(point, name, version, true)) return;
  await staged(point, async (path) => {
    try {
      point.fs.rename(folder, path);
    } catch (error) {
      if (hasRelease(point, name, version)) throw error;
    }
    await point.fs.flushFolder(dirname(folder));
  });
  bestEffort(() => withoutRetries(point.fs).removeFolder(dirname(folder)));
}

export function readSignedManifest(fs: ExtendedFileSystem, folder: string, trust?: readonly string[]): SignedManifest {
  const path = join(folder, MANIFEST);
  const bytes = readPlain(fs, path, MAX_MANIFEST_BYTES);
  return openManifest(path, bytes, readPlain(fs, join(folder, SIGNATURE), MAX_SIGNATURE_BYTES).toString(), trust);
}
