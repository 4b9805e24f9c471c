// A distribution point is a folder. A release lies in packages/NAME/VERSION/ there, and appears by one rename.

import fs from "node:fs";
import { dirname, join } from "node:path";
import { bestEffort } from "../../base/cleanup.js";
import { codeOf, isMissing, isTaken, unlessMissing, VssError } from "../../base/errors.js";
import { parseJson } from "../../base/shape.js";
import type { Task } from "../../base/task.js";
import { compareText, linesOf } from "../../base/text.js";
import { uniqueName } from "../../base/unique-name.js";
import { ensureFolder } from "../../disk/file-operations.js";
import type { FileSystem } from "../../disk/file-system.js";
import { hasMoved, replaceFile } from "../../disk/network/replace-file.js";
import { makeSharedFolder, withSharedFolders } from "../../disk/network/shared-folders.js";
import { retriesPastCache } from "../../disk/network/stale-caches.js";
import { SET_GROUP } from "../../disk/node/inherit-access.js";
import { nodeFileSystem } from "../../disk/node/node-file-system.js";
import { flushAll } from "../../disk/scheduler/flusher.js";
import { windowsObjection } from "../../repository/model/paths.js";
import { isItemName } from "../../store/format/events.js";
import { isPublicKey } from "../format/keys.js";
import { isManifest, MANIFEST, MAX_MANIFEST_BYTES, type Manifest, SIGNATURE } from "../format/manifest.js";
import { INBOX } from "../format/report.js";
import type { SignedManifest } from "../format/signed-manifest.js";
import { MAX_SIGNATURE_BYTES, openManifest } from "../format/signed-manifest.js";
import { removeFolder } from "./remove-folder.js";
import { diskOf, isOnPoint, readOnPoint } from "./uncached-read.js";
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
export function readManifest(folder: string, name = MANIFEST): Manifest | undefined {
  try {
    return parseJson(
      unlessMissing(() => readPlain(join(folder, name), MAX_MANIFEST_BYTES))?.toString() ?? "",
      isManifest,
    );
  } catch (error) {
    if (error instanceof VssError) return undefined;
    throw error;
  }
}

/** A missing folder is not made here: it may be a share that is not mounted. */
export function requireReachable(point: string): void {
  if (nodeFileSystem.stat(point)?.isFolder) return;
  throw new VssError("POINT_UNREACHABLE", `The point ${point} does not exist or cannot be reached.`, {
    item: point,
    hint: "Check the path and the connection, then run the command again.",
  });
}

/** For what vss makes on a point. That takes its access from there, so that every admin can carry on. */
export function onPoint(point: string): FileSystem {
  return withSharedFolders(nodeFileSystem, [point]);
}

export async function makePointFolder(point: string): Promise<void> {
  await flushAll(nodeFileSystem, [], makeSharedFolder(nodeFileSystem, point).map(dirname));
}

export function hasRelease(point: string, name: string, version: string, isExpected = false): boolean {
  return isOnPoint(point, releaseNames(name, version), isExpected);
}

function foldersIn(folder: string): string[] {
  const entries = unlessMissing(() => fs.readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name)
    .sort(compareText)
    .map((name) => join(folder, name));
}

export function releaseFoldersOn(point: string): string[] {
  requireReachable(point);
  return foldersIn(join(point, PACKAGES)).flatMap(foldersIn);
}

/** Anyone may drop a report there, but only the point's owner and group can see which there are. Returns its path. */
export function ensureInbox(point: string): string {
  const inbox = plainFolder(point, INBOX);
  if (ensureFolder(onPoint(point), inbox).length > 0) bestEffort(() => fs.chmodSync(inbox, SET_GROUP | 0o1773));
  return inbox;
}

/** The list only serves this warning. Agents never read it. */
export async function noteKey(point: string, key: string, task: Task): Promise<void> {
  const file = join(point, SEEN_KEYS);
  const seen = linesOf(unlessMissing(() => readOnPoint(point, [SEEN_KEYS], 1 << 20))?.toString() ?? "").filter(
    isPublicKey,
  );
  if (seen.includes(key)) return;
  if (seen.length > 0)
    task.warn(`The point ${point} has not seen the key ${key} before. Agents may refuse it until they --trust it.`);
  await replaceFile(onPoint(point), file, Buffer.from([...seen, key, ""].join("\n")));
}

/** The rename comes first: its writer, or a rename whose reply was lost, must not put a part of it into place. */
function removeStaging(folder: string): void {
  unlessMissing(() => fs.renameSync(join(folder, "new"), join(folder, "dead")));
  removeFolder(folder);
}

/** By the date of our own new folder, since a file server's clock may differ from ours by any amount. */
function removeAbandoned(own: string): void {
  const now = fs.statSync(own).mtimeMs;
  for (const folder of foldersIn(dirname(own))) {
    if (now - fs.statSync(folder).mtimeMs > ABANDONED_AFTER_MS) bestEffort(() => removeStaging(folder));
  }
}

/** Repeats a call that fails because the folder has just been removed, or is being, or is still cached here. */
function inFolderAgain<T>(point: string, names: readonly string[], call: () => T): T {
  let failure: unknown;
  for (const _ of retriesPastCache(diskOf(point), `${names.join("/")}/`)) {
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
export async function staged<T>(point: string, work: (path: string) => Promise<T> | T): Promise<T> {
  const own = join(plainFolder(point, STAGING), uniqueName());
  // Another writer removes the shared folder when it finds it empty.
  inFolderAgain(point, [STAGING], () => ensureFolder(onPoint(point), own));
  // All that is made in it gets the point's group.
  bestEffort(() => fs.chmodSync(own, SET_GROUP | 0o700));
  try {
    bestEffort(() => removeAbandoned(own));
    return await work(join(own, "new"));
  } finally {
    bestEffort(() => removeStaging(own));
    bestEffort(() => fs.rmdirSync(dirname(own)));
  }
}

/** False if something else got there first. An error from the rename does not say that it failed. */
export async function moveIntoPlace(from: string, point: string, names: readonly string[]): Promise<boolean> {
  const target = join(plainFolder(point, ...names.slice(0, -1)), ...names.slice(-1));
  const made = inFolderAgain(point, names.slice(0, -1), () => ensureFolder(onPoint(point), dirname(target)));
  try {
    nodeFileSystem.rename(from, target);
  } catch (error) {
    if (!hasMoved(nodeFileSystem, from, target)) {
      if (isOnPoint(point, names, isTaken(error))) return false;
      throw error;
    }
  }
  await flushAll(nodeFileSystem, [], [target, ...made].map(dirname));
  return true;
}

/** It goes as it came, by one rename. The removal will be recorded as done, so no cache may say that it is not there. */
export async function removeRelease(point: string, name: string, version: string): Promise<void> {
  const folder = plainFolder(point, ...releaseNames(name, version));
  if (!hasRelease(point, name, version, true)) return;
  await staged(point, async (path) => {
    try {
      nodeFileSystem.rename(folder, path);
    } catch (error) {
      if (hasRelease(point, name, version)) throw error;
    }
    await nodeFileSystem.flushFolder(dirname(folder));
  });
  bestEffort(() => fs.rmdirSync(dirname(folder)));
}

export function readSignedManifest(folder: string, trust?: readonly string[]): SignedManifest {
  const path = join(folder, MANIFEST);
  const bytes = readPlain(path, MAX_MANIFEST_BYTES);
  return openManifest(path, bytes, readPlain(join(folder, SIGNATURE), MAX_SIGNATURE_BYTES).toString(), trust);
}
