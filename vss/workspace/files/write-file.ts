// Changing single files in a working folder. A symbolic link is content, and is never followed.

import { basename, dirname } from "node:path";
import { bestEffort, usingAsync } from "../../base/cleanup.js";
import { codeOf, VssError } from "../../base/errors.js";
import { uniqueName } from "../../base/unique-name.js";
import type { BlockSink } from "../../disk/byte-source.js";
import type { ExtendedFileSystem, ExtendedHandle } from "../../disk/extended-file-system.js";
import { isLinkRefused, isTimeRefused } from "../../disk/extended-operations.js";
import type { Mode } from "../../store/format/events.js";
import { type FileStats, statsOf } from "./file-stats.js";
import { changedUnderUs } from "./read-file.js";

export const TEMPORARY_NAME = /^\.vss-[0-9a-f]{12}\.tmp$/;

function statsAfterChange(fs: ExtendedFileSystem, path: string): FileStats {
  const stats = statsOf(fs, path);
  if (!stats) throw changedUnderUs(path, "vanished");
  return stats;
}

/** Returns how the file looks afterwards. */
export function setWritable(fs: ExtendedFileSystem, path: string, stats: FileStats, isWritable: boolean): FileStats {
  if (stats.isSymbolicLink() || Boolean(stats.mode & (isWritable ? 0o200 : 0o222)) === isWritable) return stats;
  try {
    fs.chmod(path, (isWritable ? stats.mode | 0o200 : stats.mode & ~0o222) & 0o7777);
  } catch (error) {
    // Some shares keep no permissions, and a file can be someone else's. Neither is a reason to stop.
    if (!["EPERM", "ENOTSUP", "EROFS"].includes(codeOf(error) ?? "")) throw error;
  }
  return statsAfterChange(fs, path);
}

export interface Replacement {
  mode: Mode | undefined;
  /** Undefined leaves the current time. */
  mtime: number | undefined;
  isWritable: boolean;
  /** How the file looked when it was judged safe to replace, or undefined if there was none. */
  replaces: FileStats | undefined;
}

type Fill = (write: BlockSink) => unknown;

function hiddenTemporaryBeside(path: string): string {
  const cut = path.lastIndexOf("/");
  return `${cut < 0 || process.platform === "win32" ? dirname(path) : path.slice(0, cut)}/.vss-${uniqueName()}.tmp`;
}

function createRegular(fs: ExtendedFileSystem, path: string, { mode, isWritable }: Replacement): ExtendedHandle {
  const permissions = (mode === "executable" ? 0o777 : 0o666) & (isWritable ? 0o777 : 0o555);
  return fs.createWithMode(path, permissions);
}

function setTime(file: ExtendedHandle, { mtime }: Replacement): void {
  if (mtime === undefined) return;
  try {
    file.setTime(mtime);
  } catch (error) {
    if (!isTimeRefused(error)) throw error;
  }
}

function writeBytes(fs: ExtendedFileSystem, path: string, replacement: Replacement, bytes: Buffer): void {
  if (replacement.mode === "link") {
    try {
      fs.symlink(bytes, path);
      return;
    } catch (error) {
      if (!isLinkRefused(error)) throw error;
    }
  }
  const file = createRegular(fs, path, replacement);
  try {
    file.write(bytes, 0);
    setTime(file, replacement);
  } finally {
    file.close();
  }
}

function moveIn(fs: ExtendedFileSystem, temporary: string, path: string, { replaces }: Replacement): FileStats {
  const now = statsOf(fs, path);
  if (now && !now.hasStamp(replaces?.stamp)) {
    throw new VssError("FILE_CHANGED", `${path} was edited just now, so it was not replaced.`, { item: path });
  }
  if (now && process.platform === "win32") setWritable(fs, path, now, true);
  fs.rename(temporary, path);
  return statsAfterChange(fs, path);
}

/** Removes the temporary file, and has a system error name the file that the user knows. */
function givenUp(fs: ExtendedFileSystem, temporary: string, path: string, error: unknown): unknown {
  bestEffort(() => fs.remove(temporary));
  // Windows gives the path back in a spelling of its own.
  const isOurs = error instanceof Error && "path" in error && `${error.path}`.endsWith(basename(temporary));
  return isOurs ? Object.assign(error, { path, syscall: "write" }) : error;
}

/** The file is the old one or the new one at every moment. */
export function replaceWithBytes(
  fs: ExtendedFileSystem,
  path: string,
  replacement: Replacement,
  bytes: Buffer,
): FileStats {
  const temporary = hiddenTemporaryBeside(path);
  try {
    writeBytes(fs, temporary, replacement, bytes);
    return moveIn(fs, temporary, path, replacement);
  } catch (error) {
    throw givenUp(fs, temporary, path, error);
  }
}

/** The same for content that comes in blocks. The file is the new one only if `fill` succeeded. */
export async function replaceLocal(
  fs: ExtendedFileSystem,
  path: string,
  replacement: Replacement,
  fill: Fill,
): Promise<FileStats> {
  if (replacement.mode === "link") {
    const blocks: Buffer[] = [];
    await fill((block) => blocks.push(Buffer.from(block)));
    return replaceWithBytes(fs, path, replacement, Buffer.concat(blocks));
  }
  const temporary = hiddenTemporaryBeside(path);
  try {
    await usingAsync(createRegular(fs, temporary, replacement), async (file) => {
      await fill((block, position) => file.write(block, position));
      setTime(file, replacement);
    });
    return moveIn(fs, temporary, path, replacement);
  } catch (error) {
    throw givenUp(fs, temporary, path, error);
  }
}
