// Opens the file that has a name now, and not one that had it before. A file that loses its name gets a mark at its
// end, so that a machine which still reaches it through a cache can tell.
import { basename, dirname } from "node:path";
import { codeOf, isBusy, isMissing, isStaleHandle, StaleError, unlessMissing } from "../base/errors.js";
import { hasCaches, looksAt, spellings } from "./caches.js";
import type { FileHandle } from "./file-system.js";
import { quietly, using } from "./files.js";
import { type Disk, on } from "./layout.js";
import { encodeRecord } from "./record.js";
import { buffered, handleSource, type Source } from "./source.js";
import { baseOf } from "./wrapping.js";

export interface OpenFile {
  file: FileHandle;
  size: number;
}

/** The name and the offset keep stored content from passing for it. */
function markFor(name: string, offset: number): Buffer {
  return encodeRecord("value", JSON.stringify({ retired: name, at: `${offset}`.padStart(16, "0") }));
}

const TAIL_ROOM = 4096;

/** Linux gives the size of an SMB file from a cache even once it is open. Only reading finds the true end. */
export function findEnd(file: FileHandle, guess: number): number {
  const room = Buffer.allocUnsafe(TAIL_ROOM);
  let [low, high] = [0, Number.POSITIVE_INFINITY];
  for (let at = Math.max(0, guess - 1), leap = TAIL_ROOM; low < high; leap *= 2) {
    const got = file.read(room, at);
    if (got > 0 && got < room.length) return at + got;
    if (got === 0) high = at;
    else low = at + got;
    at = high === Number.POSITIVE_INFINITY ? low + leap - TAIL_ROOM : Math.floor((low + high) / 2);
  }
  return low;
}

function sizeOf(disk: Disk, file: FileHandle): number {
  return hasCaches(disk) ? findEnd(file, file.size()) : file.size();
}

function isMarked({ file, size }: OpenFile, name: string): boolean {
  const tail = Buffer.alloc(markFor(name, 0).length);
  const offset = size - tail.length;
  return offset >= 0 && file.read(tail, offset) === tail.length && tail.equals(markFor(name, offset));
}

/** What a share says of a name whose old file is being deleted, or is still open on this machine. */
export const isUnsettled = (error: unknown): boolean =>
  isBusy(error) || isStaleHandle(error) || codeOf(error) === "EINVAL";

export interface Expectation {
  /** The file should be there, so "not found" is doubted too. */
  isExpected?: boolean;
  /** As in a `Doubt`. */
  state?: string;
  /** Whether the caller has been overtaken, and has no more use for the file. */
  isOver?(): boolean;
}

/** A data file, and all that is born with a commit, is written once. */
function cachingOf(disk: Disk, name: string): "uncached" | undefined {
  return hasCaches(disk) && !/^changes\/|\.[ab]$/.test(name) ? "uncached" : undefined;
}

function openUnmarked(disk: Disk, name: string, spelling: string, mode: "read" | "update"): OpenFile {
  const file = disk.fs.open(on(disk, spelling), mode, cachingOf(disk, name));
  try {
    const opened = { file, size: sizeOf(disk, file) };
    if (hasCaches(disk) && isMarked(opened, name)) throw new StaleError(on(disk, name));
    return opened;
  } catch (error) {
    quietly(() => file.close());
    throw error;
  }
}

/** While an old file is open here and deleted elsewhere, its name can say "not found" for the new one. */
function isListed(disk: Disk, name: string): boolean {
  const entries = unlessMissing(() => disk.fs.list(dirname(on(disk, name)))) ?? [];
  return entries.some((entry) => entry.name === basename(name));
}

/** Undefined if there is no such file. */
export function openCurrent(
  disk: Disk,
  name: string,
  mode: "read" | "update",
  { isExpected, state, isOver }: Expectation = {},
): OpenFile | undefined {
  let failure: unknown;
  for (const look of looksAt(disk, name, { state, mayBeDamage: () => !failure })) {
    failure = undefined;
    for (const spelling of spellings(name, look)) {
      try {
        return openUnmarked(disk, name, spelling, mode);
      } catch (error) {
        if (error instanceof StaleError || isUnsettled(error)) failure ??= error;
        else if (!isMissing(error)) throw error;
      }
    }
    if (!(failure || isExpected) || isOver?.()) return undefined;
  }
  if (!failure && hasCaches(disk) && isListed(disk, name)) throw new StaleError(on(disk, name));
  if (failure) throw isStaleHandle(failure) ? new StaleError(on(disk, name), failure) : failure;
  return undefined;
}

export function currentSource(disk: Disk, name: string, expectation?: Expectation): Source | undefined {
  const opened = openCurrent(disk, name, "read", expectation);
  return opened && handleSource(opened.file, on(disk, name), opened.size);
}

const READ_TRIES = 5;

interface Closable {
  close(): void;
}

/** Reads from what `open` gives, and again if that is removed under the reader. Undefined if it gives nothing. */
export function readAfresh<S extends Closable, T>(open: () => S, read: (source: S) => T): T;
export function readAfresh<S extends Closable, T>(open: () => S | undefined, read: (source: S) => T): T | undefined;
export function readAfresh<S extends Closable, T>(open: () => S | undefined, read: (source: S) => T): T | undefined {
  for (let tries = 1; ; tries++) {
    const source = open();
    try {
      return source && using(source, read);
    } catch (error) {
      if (!(error instanceof StaleError) || tries === READ_TRIES) throw error;
    }
  }
}

export function readCurrent<T>(
  disk: Disk,
  name: string,
  read: (source: Source) => T,
  expectation?: Expectation,
): T | undefined {
  return readAfresh(
    () => currentSource(disk, name, expectation),
    (source) => read(buffered(source)),
  );
}

/** Marks the file that lies at `place`, and once had `name`. A link, or what this account may not write, stays as it is. */
export function markRetired(disk: Disk, place: string, name: string): void {
  let failure: unknown;
  for (const look of looksAt(disk, place)) {
    for (const spelling of spellings(place, look)) {
      try {
        if (disk.fs.isLinked?.(on(disk, spelling))) return;
        using(baseOf(disk.fs).open(on(disk, spelling), "update", hasCaches(disk) ? "uncached" : undefined), (file) => {
          const size = sizeOf(disk, file);
          if (!isMarked({ file, size }, name)) file.write(markFor(name, size), size);
        });
        return;
      } catch (error) {
        if (spelling !== place && isMissing(error)) continue;
        if (isMissing(error) || isStaleHandle(error) || ["EACCES", "EPERM", "EISDIR"].includes(codeOf(error) ?? ""))
          return;
        if (!isUnsettled(error)) throw error;
        failure = error;
      }
    }
  }
  throw failure;
}
