// Whole-file and whole-folder operations, built from the calls of a FileSystem.

import { dirname } from "node:path";
import { bestEffort, using } from "../base/cleanup.js";
import { codeOf, isMissing, unlessMissing, VssError } from "../base/errors.js";
import type { Task } from "../base/task.js";
import { formatBytes } from "../base/text.js";
import { type Source, streamOf } from "./byte-source.js";
import type { FileHandle, FileSystem } from "./file-system.js";

/** Has this machine ask the server about a folder's names again, as far as it can be made to. */
export function refresh(fs: FileSystem, folder: string): void {
  bestEffort(() => (fs.refresh ? fs.refresh(folder) : fs.list(folder)));
}

/** False also where it cannot be looked at. */
export function exists(fs: FileSystem, path: string): boolean {
  return bestEffort(() => fs.stat(path)) !== undefined;
}

export function readFile(fs: FileSystem, path: string): Buffer {
  return using(fs.open(path, "read"), (file: FileHandle) => {
    const bytes = Buffer.allocUnsafe(file.size());
    return bytes.subarray(0, file.read(bytes, 0));
  });
}

/** Reads a file into `room`, with no call to learn its size. Returns that size, or undefined if it fills the room. */
export function readInto(fs: FileSystem, path: string, room: Buffer): number | undefined {
  const file = fs.open(path, "read");
  try {
    const size = file.read(room, 0);
    return size < room.length ? size : undefined;
  } finally {
    file.close();
  }
}

export function createFile(fs: FileSystem, path: string, bytes: Uint8Array): void {
  using(fs.open(path, "create"), (file) => file.write(bytes, 0));
}

/** For a file that is written in place. Another process may be making it just now. */
export function openOrCreateFile(fs: FileSystem, path: string): FileHandle {
  try {
    return unlessMissing(() => fs.open(path, "update")) ?? inFolderOf(fs, path, () => fs.open(path, "create"));
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    return fs.open(path, "update");
  }
}

export async function writeSource(
  file: { write(block: Buffer, position: number): void },
  source: Source,
  task: Task,
  offset = 0,
): Promise<void> {
  let position = offset;
  for await (const block of streamOf(source)) {
    file.write(block, position);
    position += block.length;
    await task.passOver(block.length);
  }
}

/** Makes the folder and those above it, and returns the ones that were new. */
export function ensureFolder(fs: FileSystem, path: string): string[] {
  try {
    fs.makeFolder(path);
    return [path];
  } catch (error) {
    const isRoot = dirname(path) === path;
    // Windows refuses to make the root of a drive or share with EPERM, and macOS its own with EISDIR.
    if (codeOf(error) === "EEXIST" || (isRoot && fs.stat(path)?.isFolder)) return [];
    if (codeOf(error) !== "ENOENT" || isRoot) throw error;
    const above = ensureFolder(fs, dirname(path));
    if (above.length === 0 && !fs.stat(dirname(path))?.isFolder) throw error;
    return [...above, ...ensureFolder(fs, path)];
  }
}

/** As `ensureFolder`, which takes whatever has the name for the folder. This refuses a file or a dangling link. */
export function ensureFolderOrRefuse(fs: FileSystem, path: string): string[] {
  const made = ensureFolder(fs, path);
  if (made.length > 0 || fs.stat(path)?.isFolder) return made;
  // Something else has the name, and the system says so best.
  fs.makeFolder(path);
  return [path];
}

/** Runs `call` again after making the folder of `path`: copying tools drop empty folders. */
export function inFolderOf<T>(fs: FileSystem, path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    if (!isMissing(error)) throw error;
    ensureFolder(fs, dirname(path));
    return call();
  }
}

export function removeTree(fs: FileSystem, folder: string): void {
  for (const entry of unlessMissing(() => fs.list(folder)) ?? []) {
    const path = `${folder}/${entry.name}`;
    if (entry.isFolder) removeTree(fs, path);
    else unlessMissing(() => fs.remove(path));
  }
  unlessMissing(() => fs.removeFolder(folder));
}

/** What NFS renames a file to that is deleted while it is open. It goes when it is closed. */
export const isDeletedButOpen = (name: string): boolean => /(^|\/)\.nfs[0-9a-f]+$/.test(name);

/** Every file below `folder`, by its path from there. */
export function filesBelow(fs: FileSystem, folder: string): string[] {
  const files: string[] = [];
  for (const { name, isFolder } of unlessMissing(() => fs.list(folder)) ?? []) {
    if (isFolder) for (const below of filesBelow(fs, `${folder}/${name}`)) files.push(`${name}/${below}`);
    else if (!isDeletedButOpen(name)) files.push(name);
  }
  return files;
}

export function requireSpace(fs: FileSystem, folder: string, bytes: number): void {
  const free = fs.freeSpace(folder);
  if (free >= bytes) return;
  const message = `The disk of ${folder} is too full: ${formatBytes(bytes)} is needed and ${formatBytes(free)} is free.`;
  throw new VssError("DISK_FULL", message, { item: folder, hint: "Free some space and run the command again." });
}
