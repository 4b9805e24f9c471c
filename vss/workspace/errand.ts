// An errand is the disk work for one small working file, in a form that any thread can run. It decides nothing, and
// one that meets anything unusual just gives no outcome: the file then takes the usual way, which knows what to do.
import type { Mode } from "../store/events.js";
import type { Disk } from "../store/layout.js";
import type { Physical } from "../store/physical.js";
import { readNewest } from "../store/read-newest.js";
import { type FileStats, look } from "./file-stats.js";
import { hashAsSeen } from "./local-file.js";
import type { Stamp } from "./tracking.js";
import { replaceWithBytes, setWritable } from "./write-local.js";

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

export type Errand = Fetch | Examine | Protect;

/** How the file looked in the end, and what it held if it was hashed. */
export interface Outcome {
  stats: FileStats;
  sha256: string | undefined;
}

function fetch(disk: Disk, errand: Fetch): FileStats | undefined {
  const { 1: path, 2: physical, 3: version, 4: size, 5: sha256, 6: mode, 7: mtime, 8: isWritable } = errand;
  const bytes = readNewest({ disk }, { physical, version, size, sha256 });
  return bytes && replaceWithBytes(path, { mode, mtime, isWritable, replaces: undefined }, bytes);
}

function examine({ 1: path, 2: size, 3: ctime }: Examine): Outcome | undefined {
  const seen = look(path);
  const isDoubtful = seen?.size === size && seen.stamp[2] !== ctime;
  return seen && { stats: seen, sha256: isDoubtful ? hashAsSeen(path, seen) : undefined };
}

function protect(errand: Protect): FileStats | undefined {
  const now = look(errand[1]);
  return now?.hasStamp([errand[3], errand[4], errand[5], errand[6]])
    ? setWritable(errand[1], now, errand[2])
    : undefined;
}

export function runErrand(disk: Disk, errand: Errand): Outcome | undefined {
  try {
    if (errand[0] === "examine") return examine(errand);
    const stats = errand[0] === "fetch" ? fetch(disk, errand) : protect(errand);
    return stats && { stats, sha256: undefined };
  } catch {
    return undefined;
  }
}
