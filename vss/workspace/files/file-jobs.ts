// A file job is the disk work for one small working file, in a form that any thread can run. It decides nothing, and
// one that meets anything unusual just gives no outcome: the file then takes the usual way, which knows what to do.

import { Pool } from "../../base/pool.js";
import type { ExtendedFileSystem } from "../../disk/extended-file-system.js";
import { nodeFileSystem } from "../../disk/node/node-file-system.js";
import { isSameFileSystem } from "../../disk/wrap-file-system.js";
import type { Mode } from "../../store/format/events.js";
import type { Physical } from "../../store/format/physical.js";
import { readNewest, type SmallFiles } from "../../store/read/read-newest.js";
import type { Stamp } from "./file-stats.js";
import { FileStats, statsOf } from "./file-stats.js";
import { hashAsSeen } from "./read-file.js";
import { replaceWithBytes, setWritable } from "./write-file.js";

// Tuples cross between threads faster than objects.

/** Copy a newest version to a name that is free. */
type Fetch = [
  kind: "fetch",
  path: string,
  physical: Physical,
  version: number,
  size: number,
  sha256: string,
  mode: Mode | undefined,
  mtime: number | undefined,
  isWritable: boolean,
];
/** Look at a file, and hash it if it has this size and another change time. */
type Examine = [kind: "examine", path: string, size: number, ctime: number];
/** Set whether a file is writable, provided that it has this stamp. */
type Protect = [kind: "protect", path: string, isWritable: boolean, ...Stamp];

export type FileJob = Fetch | Examine | Protect;

/** How the file looked in the end, and what it held if it was hashed. */
export type Outcome = [stamp: Stamp, mode: number, sha256: string | undefined];

export const statsAfter = (outcome: Outcome): FileStats => new FileStats(outcome[0], outcome[1]);

/** About how long each takes. */
export const JOB_MS = { fetch: 0.08, examine: 0.03, protect: 0.015 };

function fetch(fs: ExtendedFileSystem, files: SmallFiles, job: Fetch): FileStats | undefined {
  const { 1: path, 2: physical, 3: version, 4: size, 5: sha256, 6: mode, 7: mtime, 8: isWritable } = job;
  const bytes = readNewest(files, { physical, version, size, sha256 });
  return bytes && replaceWithBytes(fs, path, { mode, mtime, isWritable, replaces: undefined }, bytes);
}

function examine(fs: ExtendedFileSystem, { 1: path, 2: size, 3: ctime }: Examine): Outcome | undefined {
  const seen = statsOf(fs, path);
  const isDoubtful = seen?.size === size && seen.stamp[2] !== ctime;
  return seen && [seen.stamp, seen.mode, isDoubtful ? hashAsSeen(fs, path, seen) : undefined];
}

function protect(fs: ExtendedFileSystem, job: Protect): FileStats | undefined {
  const now = statsOf(fs, job[1]);
  return now?.hasStamp([job[3], job[4], job[5], job[6]]) ? setWritable(fs, job[1], now, job[2]) : undefined;
}

export function runFileJob(fs: ExtendedFileSystem, files: SmallFiles, job: FileJob): Outcome | undefined {
  try {
    if (job[0] === "examine") return examine(fs, job);
    const stats = job[0] === "fetch" ? fetch(fs, files, job) : protect(fs, job);
    return stats && [stats.stamp, stats.mode, undefined];
  } catch {
    return undefined;
  }
}

export type FilePool = Pool<FileJob, Outcome>;

/** Workers have only the real disk. */
export function filePool(fs: ExtendedFileSystem, files: SmallFiles): FilePool {
  const script = { name: "file-worker", beside: import.meta.url, order: files.disk.path };
  const isReal = [fs, files.disk.fs].every((one) => isSameFileSystem(one, nodeFileSystem));
  return new Pool((job) => runFileJob(fs, files, job), isReal ? script : undefined);
}

/** Resolves when nothing is running any more. */
export async function endPool(pool: FilePool): Promise<void> {
  await pool.drain();
  pool.close();
}
