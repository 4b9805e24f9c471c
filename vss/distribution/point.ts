// A distribution point is a folder. A release lies in packages/NAME/VERSION/ there, and appears by one rename.
import fs from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, unlessMissing, VssError } from "../base/errors.js";
import { parseJson } from "../base/shape.js";
import type { Task } from "../base/task.js";
import { compareText, linesOf } from "../base/text.js";
import { windowsObjection } from "../repository/paths.js";
import { isItemName } from "../store/events.js";
import { ensureFolder, flushAll, quietly, replaceFile, uniqueName } from "../store/files.js";
import { nodeFileSystem } from "../store/node-file-system.js";
import { isPublicKey } from "./keys.js";
import { isManifest, MANIFEST, MAX_MANIFEST_BYTES, type Manifest } from "./manifest.js";
import { INBOX } from "./report.js";
import { removeFolder } from "./tree.js";
import { plainFolder, readPlain } from "./untrusted.js";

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

export async function makePointFolder(point: string): Promise<void> {
  await flushAll(nodeFileSystem, [], ensureFolder(nodeFileSystem, point).map(dirname));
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

/** Anyone may drop a report there, but only the owner and the group can see which there are. */
export function ensureInbox(point: string): void {
  const inbox = plainFolder(point, INBOX);
  if (ensureFolder(nodeFileSystem, inbox).length > 0) quietly(() => fs.chmodSync(inbox, 0o1773));
}

/** The list only serves this warning. Agents never read it. */
export async function noteKey(point: string, key: string, task: Task): Promise<void> {
  const file = join(point, SEEN_KEYS);
  const seen = linesOf(unlessMissing(() => readPlain(file, 1 << 20))?.toString() ?? "").filter(isPublicKey);
  if (seen.includes(key)) return;
  if (seen.length > 0)
    task.warn(`The point ${point} has not seen the key ${key} before. Agents may refuse it until they --trust it.`);
  await replaceFile(nodeFileSystem, file, Buffer.from([...seen, key, ""].join("\n")));
}

/** By the date of our own new folder, since a file server's clock may differ from ours by any amount. */
function removeAbandoned(own: string): void {
  const now = fs.statSync(own).mtimeMs;
  for (const folder of foldersIn(dirname(own))) {
    if (now - fs.statSync(folder).mtimeMs > ABANDONED_AFTER_MS) removeFolder(folder);
  }
}

/** Gives `work` a path that is free, out of everyone's sight and on the point's own disk, and clears it afterwards. */
export async function staged<T>(point: string, work: (path: string) => Promise<T> | T): Promise<T> {
  const own = join(plainFolder(point, STAGING), uniqueName());
  // Another writer removes the shared folder when it finds it empty.
  for (let attempt = 1; ; attempt++) {
    try {
      fs.mkdirSync(dirname(own), { recursive: true });
      fs.mkdirSync(own, { mode: 0o700 });
      break;
    } catch (error) {
      if (codeOf(error) !== "ENOENT" || attempt === 3) throw error;
    }
  }
  try {
    quietly(() => removeAbandoned(own));
    return await work(join(own, "new"));
  } finally {
    quietly(() => removeFolder(own));
    quietly(() => fs.rmdirSync(dirname(own)));
  }
}

/** False if something else got there first. */
export async function moveIntoPlace(from: string, target: string): Promise<boolean> {
  const made = ensureFolder(nodeFileSystem, dirname(target));
  try {
    nodeFileSystem.rename(from, target);
  } catch (error) {
    if (fs.existsSync(target)) return false;
    throw error;
  }
  await flushAll(nodeFileSystem, [], [target, ...made].map(dirname));
  return true;
}

/** It goes as it came, by one rename. */
export async function removeRelease(point: string, name: string, version: string): Promise<void> {
  const folder = plainFolder(point, ...releaseNames(name, version));
  if (!fs.existsSync(folder)) return;
  await staged(point, async (path) => {
    nodeFileSystem.rename(folder, path);
    await nodeFileSystem.flushFolder(dirname(folder));
  });
  quietly(() => fs.rmdirSync(dirname(folder)));
}
