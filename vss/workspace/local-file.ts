// Reading and writing single files in a working folder. A symbolic link is content, and is never followed.
import fs, { type Stats } from "node:fs";
import { dirname } from "node:path";
import { codeOf, isMissing, VssError } from "../base/errors.js";
import { checkFileSize } from "../store/content.js";
import type { Mode } from "../store/events.js";
import { quietly, uniqueName, using } from "../store/files.js";
import { NodeFileHandle, patiently } from "../store/node-file-system.js";
import { BLOCK, bufferSource, type Source } from "../store/source.js";
import type { Stamp } from "./tracking.js";

const WINDOWS = process.platform === "win32";
const IN_MEMORY_UP_TO = 16 * BLOCK;

export const TEMPORARY_NAME = /^\.vss-[0-9a-f]{12}\.tmp$/;

export function look(path: string): Stats | undefined {
  try {
    return fs.lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stats): Stamp {
  return [size, mtimeMs, ctimeMs, ino];
}

export function hasStamp(stats: Stats | undefined, stamp: Stamp | undefined): boolean {
  if (!stats || !stamp) return false;
  return stats.size === stamp[0] && stats.mtimeMs === stamp[1] && stats.ctimeMs === stamp[2] && stats.ino === stamp[3];
}

export function modeOf(stats: Stats): Mode | undefined {
  if (stats.isSymbolicLink()) return "link";
  return !WINDOWS && stats.mode & 0o100 ? "executable" : undefined;
}

export function changedUnderUs(path: string, how: "vanished" | "changed"): VssError {
  // Node shows a name that is not UTF-8 with this character, and then cannot open it.
  if (how === "vanished" && path.includes("\uFFFD")) {
    return new VssError("INVALID_NAME", `The name of ${path} is not valid UTF-8.`, { item: path, hint: "Rename it." });
  }
  return new VssError("FILE_CHANGED", `${path} ${how} while it was being read.`, {
    item: path,
    hint: "Wait until whatever is writing it has finished, and run the command again.",
  });
}

/** A working file, open for reading. Every read fails if the file is no longer what it was when it was opened. */
export interface LocalContent extends Source {
  stats: Stats;
}

function openRegular(path: string): LocalContent {
  // Non-blocking, so that a pipe put in the file's place cannot hang us.
  const flags = fs.constants.O_RDONLY | (fs.constants.O_NOFOLLOW ?? 0) | (fs.constants.O_NONBLOCK ?? 0);
  const file = new NodeFileHandle(fs.openSync(path, flags), path);
  try {
    const stats = fs.fstatSync(file.descriptor);
    checkFileSize(stats.size, path);
    const read = (target: Buffer, position: number): void => {
      const got = file.read(target, position);
      const now = fs.fstatSync(file.descriptor);
      if (got === target.length && hasStamp(now, stampOf(stats)) && stats.isFile()) return;
      throw changedUnderUs(path, now.nlink === 0 ? "vanished" : "changed");
    };
    if (stats.size > IN_MEMORY_UP_TO) return { size: stats.size, stats, read, close: () => file.close() };
    const bytes = Buffer.allocUnsafe(stats.size);
    read(bytes, 0);
    file.close();
    return { ...bufferSource(bytes), stats };
  } catch (error) {
    quietly(() => file.close());
    throw error;
  }
}

/** `seen` is what `look` gave, and tells a link from a file. */
export function openLocal(path: string, seen: Stats): LocalContent {
  try {
    return seen.isSymbolicLink()
      ? { ...bufferSource(fs.readlinkSync(path, "buffer")), stats: seen }
      : openRegular(path);
  } catch (error) {
    if (isMissing(error)) throw changedUnderUs(path, "vanished");
    if (codeOf(error) === "ELOOP" || codeOf(error) === "EINVAL") throw changedUnderUs(path, "changed");
    throw error;
  }
}

export function readLocal(path: string, seen: Stats): Buffer {
  return using(openLocal(path, seen), (content) => {
    const bytes = content.bytes ?? Buffer.allocUnsafe(content.size);
    if (!content.bytes) content.read(bytes, 0);
    return bytes;
  });
}

/** Returns how the file looks afterwards. */
export function setWritable(path: string, stats: Stats, isWritable: boolean): Stats {
  if (stats.isSymbolicLink() || Boolean(stats.mode & (isWritable ? 0o200 : 0o222)) === isWritable) return stats;
  try {
    fs.chmodSync(path, (isWritable ? stats.mode | 0o200 : stats.mode & ~0o222) & 0o7777);
  } catch (error) {
    // Some shares keep no permissions, and a file can be someone else's. Neither is a reason to stop.
    if (!["EPERM", "ENOTSUP", "EROFS"].includes(codeOf(error) ?? "")) throw error;
  }
  return fs.lstatSync(path);
}

export function removeLocal(path: string): void {
  patiently(() => fs.unlinkSync(path));
}

export interface Replacement {
  mode: Mode | undefined;
  /** Undefined leaves the current time. */
  mtime: number | undefined;
  isWritable: boolean;
  /** How the file looked when it was judged safe to replace, or undefined if there was none. */
  replaces: Stats | undefined;
}

type Fill = (write: (block: Buffer, position: number) => void) => Promise<void> | void;

async function writeRegular(path: string, { mode, mtime, isWritable }: Replacement, fill: Fill): Promise<void> {
  const permissions = (mode === "executable" ? 0o777 : 0o666) & (isWritable ? 0o777 : 0o555);
  const file = new NodeFileHandle(fs.openSync(path, "wx", permissions), path);
  try {
    await fill((block, position) => file.write(block, position));
    // A microsecond more, or rounding would give the millisecond before.
    if (mtime !== undefined)
      fs.futimesSync(file.descriptor, new Date(), mtime < 0 ? new Date(mtime) : (mtime + 0.0015) / 1000);
  } finally {
    file.close();
  }
}

async function writeLink(path: string, replacement: Replacement, fill: Fill): Promise<void> {
  const blocks: Buffer[] = [];
  await fill((block) => blocks.push(Buffer.from(block)));
  const target = Buffer.concat(blocks);
  try {
    fs.symlinkSync(target, path);
  } catch (error) {
    // Where links cannot be made, a small file that holds the target stands in.
    if (!["EPERM", "ENOTSUP"].includes(codeOf(error) ?? "")) throw error;
    await writeRegular(path, replacement, (write) => write(target, 0));
  }
}

/** The file is the old one or the new one at every moment, and the new one only if `fill` succeeded. */
export async function replaceLocal(path: string, replacement: Replacement, fill: Fill): Promise<Stats> {
  const temporary = `${dirname(path)}/.vss-${uniqueName()}.tmp`;
  const { replaces } = replacement;
  try {
    await (replacement.mode === "link" ? writeLink : writeRegular)(temporary, replacement, fill);
    const now = look(path);
    if (now && !(replaces && hasStamp(now, stampOf(replaces)))) {
      throw new VssError("FILE_CHANGED", `${path} was edited just now, so it was not replaced.`, { item: path });
    }
    if (WINDOWS && now) setWritable(path, now, true);
    patiently(() => fs.renameSync(temporary, path));
  } catch (error) {
    quietly(() => fs.unlinkSync(temporary));
    throw error;
  }
  return fs.lstatSync(path);
}
