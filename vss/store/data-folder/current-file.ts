// Opens the file that has a name now, and not one that had it before. A file that loses its name gets a mark at its
// end, so that a machine which still reaches it through a cache can tell.

import { basename, dirname } from "node:path";
import { bestEffort, bestEffortAsync, using } from "../../base/cleanup.js";
import { codeOf, isBusy, isMissing, isStaleHandle, StaleError, unlessMissing } from "../../base/errors.js";
import { buffered, bufferSource, handleSource, joinedSource, type Source } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { inFolderOf } from "../../disk/file-operations.js";
import type { FileHandle } from "../../disk/file-system.js";
import { type FileEnd, readEnd, readEndOverlapped, type SizeGuess } from "../../disk/network/file-end.js";
import { caseVariants, hasCaches, retriesPastCache } from "../../disk/network/stale-caches.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { streamBlocks } from "../../disk/scheduler/stream.js";
import { encodeRecord, typeAt } from "../format/record.js";

export interface OpenFile extends FileEnd {
  file: FileHandle;
}

/** The name and the offset keep stored content from passing for it. */
function markFor(name: string, offset: number): Buffer {
  return encodeRecord("value", JSON.stringify({ retired: name, at: `${offset}`.padStart(16, "0") }));
}

const EMPTY_MARK_BYTES = markFor("", 0).length;

function isMarked({ size, tail }: FileEnd, name: string): boolean {
  const length = EMPTY_MARK_BYTES + Buffer.byteLength(JSON.stringify(name)) - 2;
  const mark = tail.subarray(-length);
  return mark.length === length && typeAt(mark, 0) === "value" && mark.equals(markFor(name, size - length));
}

/** What has been read already is not read again. */
function sourceOf(disk: Disk, name: string, { file, size, tail }: OpenFile): Source {
  const close = (): void => file.close();
  if (tail.length === size) return bufferSource(tail, close);
  const source = handleSource(file, pathIn(disk, name), size);
  if (tail.length === 0) return source;
  const slices = [
    { source, from: 0, length: size - tail.length },
    { source: bufferSource(tail), from: 0, length: tail.length },
  ];
  const stream = (from: number): AsyncIterable<Buffer> =>
    streamBlocks(schedulerOf(disk), file, { name: pathIn(disk, name), from, size });
  return { ...joinedSource(slices, close), stream };
}

/** What a share says of a name whose old file is being deleted, or is still open on this machine. */
export const isUnsettled = (error: unknown): boolean =>
  isBusy(error) || isStaleHandle(error) || codeOf(error) === "EINVAL";

export interface Expectation {
  /** The file should be there, so "not found" is doubted too. */
  isExpected?: boolean;
  /** As in `CacheHints`. */
  state?: string;
  /** Whether the caller has been overtaken, and has no more use for the file. */
  isOver?(): boolean;
}

/** A data file, and all that is born with a commit, is written once. */
function cachingOf(disk: Disk, name: string): "uncached" | undefined {
  return hasCaches(disk) && !/^changes\/|\.[ab]$/.test(name) ? "uncached" : undefined;
}

const NO_TAIL = Buffer.alloc(0);

function openUnmarked(disk: Disk, name: string, spelling: string, mode: "read" | "update"): OpenFile {
  const file = disk.fs.open(pathIn(disk, spelling), mode, cachingOf(disk, name));
  try {
    if (!hasCaches(disk)) return { file, size: file.size(), tail: NO_TAIL };
    const end = readEnd(file);
    if (isMarked(end, name)) throw new StaleError(pathIn(disk, name));
    return { file, ...end };
  } catch (error) {
    bestEffort(() => file.close());
    throw error;
  }
}

/** While an old file is open here and deleted elsewhere, its name can say "not found" for the new one. */
function isListed(disk: Disk, name: string): boolean {
  const entries = unlessMissing(() => disk.fs.list(dirname(pathIn(disk, name)))) ?? [];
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
  for (const look of retriesPastCache(disk, name, { state, mayBeDamage: () => !failure })) {
    failure = undefined;
    for (const spelling of caseVariants(name, look)) {
      try {
        return openUnmarked(disk, name, spelling, mode);
      } catch (error) {
        if (error instanceof StaleError || isUnsettled(error)) failure ??= error;
        else if (!isMissing(error)) throw error;
      }
    }
    if (!(failure || isExpected) || isOver?.()) return undefined;
  }
  if (!failure && hasCaches(disk) && isListed(disk, name)) throw new StaleError(pathIn(disk, name));
  if (failure) throw isStaleHandle(failure) ? new StaleError(pathIn(disk, name), failure) : failure;
  return undefined;
}

/** The first look of `openCurrent`, beside other calls. Undefined if it meets anything that takes a second look. */
export async function openAtFirstLook(
  disk: Disk,
  name: string,
  mode: "read" | "update",
  guess?: SizeGuess,
): Promise<OpenFile | undefined> {
  const io = schedulerOf(disk);
  let file: FileHandle | undefined;
  try {
    file = await io.open(pathIn(disk, name), mode, cachingOf(disk, name));
    const end = await readEndOverlapped(io, file, guess);
    if (!hasCaches(disk) || !isMarked(end, name)) return { file, size: end.size, tail: end.tail };
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
  }
  await bestEffortAsync(() => file && io.close(file));
  return undefined;
}

/** For a file that is written in place. It is made, empty, if it is missing. */
export function openOrCreate(disk: Disk, name: string): OpenFile {
  const opened = openCurrent(disk, name, "update");
  if (opened) return opened;
  const path = pathIn(disk, name);
  try {
    return { file: inFolderOf(disk.fs, path, () => disk.fs.open(path, "create")), size: 0, tail: NO_TAIL };
  } catch (error) {
    const late = codeOf(error) === "EEXIST" ? openCurrent(disk, name, "update", { isExpected: true }) : undefined;
    if (!late) throw error;
    return late;
  }
}

export function currentSource(disk: Disk, name: string, expectation?: Expectation): Source | undefined {
  const opened = openCurrent(disk, name, "read", expectation);
  return opened && sourceOf(disk, name, opened);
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
export async function markRetired(disk: Disk, place: string, name: string): Promise<void> {
  const io = schedulerOf(disk).withoutRetries();
  let failure: unknown;
  for (const look of retriesPastCache(disk, place)) {
    for (const spelling of caseVariants(place, look)) {
      try {
        if (await io.isLinked(pathIn(disk, spelling))) return;
        const opening = io.open(pathIn(disk, spelling), "update", hasCaches(disk) ? "uncached" : undefined);
        return await io.using(opening, async (file) => {
          const end = await readEndOverlapped(io, file);
          if (!isMarked(end, name)) await io.write(file, markFor(name, end.size), end.size);
        });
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
