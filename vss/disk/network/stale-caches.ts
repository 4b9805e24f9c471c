// A machine on a share remembers which names exist, and which file each one meant. Before anyone takes what it sees
// for the truth, and least of all for damage, it looks again until those memories have run out.

import { bestEffort } from "../../base/cleanup.js";
import { unreachable } from "../../base/errors.js";
import { type Disk, pathIn } from "../disk.js";
import { refresh } from "../file-operations.js";
import type { FileSystem } from "../file-system.js";
import { sleepSync } from "../scheduler/retries.js";
import { baseOf } from "../wrap-file-system.js";

/** For a FileSystem that does not say: where a cache is known to be stale, and where damage is just as likely. */
const ASSUMED_MS = { stale: 12_000, doubtful: 1100 };
const LONGEST_PAUSE_MS = 500;

const lifetimes = new WeakMap<Disk, number | undefined>();

function lifetimeOf(disk: Disk): number | undefined {
  if (!lifetimes.has(disk)) lifetimes.set(disk, disk.fs.cacheMs?.(disk.path));
  return lifetimes.get(disk);
}

export function hasCaches(disk: Disk): boolean {
  return lifetimeOf(disk) !== 0;
}

export interface CacheHints {
  /** Names a state of the database in which no name changes. The caches are waited out only once for it. */
  state?: string;
  /** Asked after the first look: whether that gave no sign of a stale cache. */
  mayBeDamage?(): boolean;
}

const waits = new WeakMap<FileSystem, Map<string, { state: string; since: number }>>();

function waitingSince({ fs, path }: Disk, state: string | undefined): number {
  if (state === undefined) return performance.now();
  const byPath = waits.get(baseOf(fs)) ?? new Map<string, { state: string; since: number }>();
  const known = byPath.get(path);
  const wait = known?.state === state ? known : { state, since: performance.now() };
  waits.set(baseOf(fs), byPath.set(path, wait));
  return wait.since;
}

/** The data folder, and each folder from there down to the name's own. */
function foldersAbove(disk: Disk, name: string): string[] {
  const parts = name.split("/");
  return parts.map((_, depth) => (depth === 0 ? disk.path : pathIn(disk, parts.slice(0, depth).join("/"))));
}

/** Counts the looks at a name, from 0. The last is taken when no cache can be older than the first. */
export function* retriesPastCache(
  disk: Disk,
  name: string,
  { state, mayBeDamage }: CacheHints = {},
): Generator<number> {
  yield 0;
  const lifetime = lifetimeOf(disk) ?? ASSUMED_MS[mayBeDamage?.() ? "doubtful" : "stale"];
  if (lifetime === 0) return;
  const deadline = waitingSince(disk, state) + lifetime;
  for (let look = 1; ; look++) {
    // No cache hides the whole database. Its share has gone.
    if (look > 2 && !disk.fs.stat(disk.path)) throw unreachable(disk.path);
    const left = deadline - performance.now();
    if (look > 2 && left > 0) sleepSync(Math.min(2 ** look, LONGEST_PAUSE_MS, left + 1));
    const isLast = performance.now() >= deadline;
    const folders = foldersAbove(disk, name);
    for (const folder of folders) refresh(disk.fs, folder);
    // A listing corrects more than a refresh does, and costs more.
    if (look > 1 && disk.fs.refresh) bestEffort(() => disk.fs.list(folders.at(-1) ?? disk.path));
    yield look;
    if (isLast) return;
  }
}

/**
 * The ways to write a name at that look. Linux hands out an SMB file that is open here again and again, whatever has
 * become of its name. The server ignores letter case and Linux does not, so another spelling gets past that.
 */
export function caseVariants(name: string, look: number): string[] {
  const start = name.lastIndexOf("/") + 1;
  let place = 0;
  const other = name
    .slice(start)
    .replace(/[a-z]/g, (letter) => ((look >> place++) & 1 ? letter.toUpperCase() : letter));
  return [...new Set([name, name.slice(0, start) + other])];
}
