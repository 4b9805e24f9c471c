// How a local file looks from outside.

import type { Infer } from "../../base/shape.js";
import { number, tupleOf } from "../../base/shape.js";
import type { ExtendedFileSystem, Stats } from "../../disk/extended-file-system.js";
import type { Mode } from "../../store/format/events.js";

/** The type in a mode, as Node gives it on every system. */
const [S_IFMT, S_IFREG, S_IFDIR, S_IFLNK] = [0o170000, 0o100000, 0o040000, 0o120000];

/** Size, modification time, change time and inode. Vendor drops give every file one mtime, so that alone is not enough. */
export const isStamp = tupleOf(number, number, number, number);
export type Stamp = Infer<typeof isStamp>;

/** Only what we need of Node's Stats: a command may hold one for every file. */
export class FileStats {
  constructor(
    readonly stamp: Stamp,
    readonly mode: number,
  ) {}

  static of(stats: Stats): FileStats {
    return new FileStats([stats.size, stats.mtimeMs, stats.ctimeMs, stats.ino], stats.mode);
  }

  get size(): number {
    return this.stamp[0];
  }

  get mtimeMs(): number {
    return this.stamp[1];
  }

  get ino(): number {
    return this.stamp[3];
  }

  isFile(): boolean {
    return (this.mode & S_IFMT) === S_IFREG;
  }

  isDirectory(): boolean {
    return (this.mode & S_IFMT) === S_IFDIR;
  }

  isSymbolicLink(): boolean {
    return (this.mode & S_IFMT) === S_IFLNK;
  }

  hasStamp(other: Stamp | undefined): boolean {
    const own = this.stamp;
    return (
      other !== undefined && own[0] === other[0] && own[1] === other[1] && own[2] === other[2] && own[3] === other[3]
    );
  }
}

/** It never follows a link. */
export function statsOf(fs: ExtendedFileSystem, path: string): FileStats | undefined {
  const stats = fs.lstat(path);
  return stats && FileStats.of(stats);
}

export function modeOf(stats: FileStats): Mode | undefined {
  if (stats.isSymbolicLink()) return "link";
  return stats.mode & 0o100 && process.platform !== "win32" ? "executable" : undefined;
}
