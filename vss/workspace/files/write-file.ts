// Changing single files in a working folder. A symbolic link is content, and is never followed.
import fs from "node:fs";
import { dirname } from "node:path";
import { bestEffort, usingAsync } from "../../base/cleanup.js";
import { codeOf, VssError } from "../../base/errors.js";
import { uniqueName } from "../../base/unique-name.js";
import { NodeFileHandle } from "../../disk/node/node-file-handle.js";
import { retryWhileBusy } from "../../disk/scheduler/retries.js";
import type { Mode } from "../../store/format/events.js";
import { FileStats, look } from "./file-stats.js";

export const TEMPORARY_NAME = /^\.vss-[0-9a-f]{12}\.tmp$/;

/** Returns how the file looks afterwards. */
export function setWritable(path: string, stats: FileStats, isWritable: boolean): FileStats {
  if (stats.isSymbolicLink() || Boolean(stats.mode & (isWritable ? 0o200 : 0o222)) === isWritable) return stats;
  try {
    fs.chmodSync(path, (isWritable ? stats.mode | 0o200 : stats.mode & ~0o222) & 0o7777);
  } catch (error) {
    // Some shares keep no permissions, and a file can be someone else's. Neither is a reason to stop.
    if (!["EPERM", "ENOTSUP", "EROFS"].includes(codeOf(error) ?? "")) throw error;
  }
  return FileStats.of(fs.lstatSync(path));
}

export function removeLocal(path: string): void {
  retryWhileBusy(() => fs.unlinkSync(path));
}

export interface Replacement {
  mode: Mode | undefined;
  /** Undefined leaves the current time. */
  mtime: number | undefined;
  isWritable: boolean;
  /** How the file looked when it was judged safe to replace, or undefined if there was none. */
  replaces: FileStats | undefined;
}

type Fill = (write: (block: Buffer, position: number) => void) => Promise<void> | void;

function temporaryBeside(path: string): string {
  const cut = path.lastIndexOf("/");
  return `${cut < 0 || process.platform === "win32" ? dirname(path) : path.slice(0, cut)}/.vss-${uniqueName()}.tmp`;
}

function createRegular(path: string, { mode, isWritable }: Replacement): NodeFileHandle {
  const permissions = (mode === "executable" ? 0o777 : 0o666) & (isWritable ? 0o777 : 0o555);
  return new NodeFileHandle(fs.openSync(path, "wx", permissions), path);
}

/** For `futimes`. A microsecond more, or rounding would give the millisecond before. */
export function timesFor(mtime: number): [atime: number, mtime: number | Date] {
  return [Date.now() / 1000, mtime < 0 ? new Date(mtime) : (mtime + 0.0015) / 1000];
}

/** Some servers let nobody set a time. Content is known by its hash. */
export function isTimeRefused(error: unknown): boolean {
  return ["EPERM", "EACCES", "ENOTSUP", "ENOSYS"].includes(codeOf(error) ?? "");
}

/** Where links cannot be made, a small file that holds the target stands in. */
export function isLinkRefused(error: unknown): boolean {
  return ["EPERM", "ENOTSUP"].includes(codeOf(error) ?? "");
}

function setTime(file: NodeFileHandle, { mtime }: Replacement): void {
  if (mtime === undefined) return;
  try {
    fs.futimesSync(file.descriptor, ...timesFor(mtime));
  } catch (error) {
    if (!isTimeRefused(error)) throw error;
  }
}

function writeBytes(path: string, replacement: Replacement, bytes: Buffer): void {
  if (replacement.mode === "link") {
    try {
      fs.symlinkSync(bytes, path);
      return;
    } catch (error) {
      if (!isLinkRefused(error)) throw error;
    }
  }
  const file = createRegular(path, replacement);
  try {
    file.write(bytes, 0);
    setTime(file, replacement);
  } finally {
    file.close();
  }
}

function moveIn(temporary: string, path: string, { replaces }: Replacement): FileStats {
  const now = look(path);
  if (now && !now.hasStamp(replaces?.stamp)) {
    throw new VssError("FILE_CHANGED", `${path} was edited just now, so it was not replaced.`, { item: path });
  }
  if (now && process.platform === "win32") setWritable(path, now, true);
  retryWhileBusy(() => fs.renameSync(temporary, path));
  return FileStats.of(fs.lstatSync(path));
}

/** The file is the old one or the new one at every moment. */
export function replaceWithBytes(path: string, replacement: Replacement, bytes: Buffer): FileStats {
  const temporary = temporaryBeside(path);
  try {
    writeBytes(temporary, replacement, bytes);
    return moveIn(temporary, path, replacement);
  } catch (error) {
    bestEffort(() => fs.unlinkSync(temporary));
    throw error;
  }
}

/** The same for content that comes in blocks. The file is the new one only if `fill` succeeded. */
export async function replaceLocal(path: string, replacement: Replacement, fill: Fill): Promise<FileStats> {
  if (replacement.mode === "link") {
    const blocks: Buffer[] = [];
    await fill((block) => blocks.push(Buffer.from(block)));
    return replaceWithBytes(path, replacement, Buffer.concat(blocks));
  }
  const temporary = temporaryBeside(path);
  try {
    await usingAsync(createRegular(temporary, replacement), async (file) => {
      await fill((block, position) => file.write(block, position));
      setTime(file, replacement);
    });
    return moveIn(temporary, path, replacement);
  } catch (error) {
    bestEffort(() => fs.unlinkSync(temporary));
    throw error;
  }
}
