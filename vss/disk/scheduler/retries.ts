// Tries a call again where a share, or Windows, fails it for a moment. No caller needs to know.

import { dirname } from "node:path";
import { codeOf, isBusy, isStaleHandle, unlessMissing } from "../../base/errors.js";
import type { ExtendedFileSystem } from "../extended-file-system.js";
import { refresh } from "../file-operations.js";
import type { FileSystem } from "../file-system.js";
import { baseOf, wrap } from "../wrap-file-system.js";

const WINDOWS = process.platform === "win32";
/** The pauses double up to this, which makes two and a half seconds in all. */
const LONGEST_PAUSE_MS = 1500;
const STALE_TRIES = 3;
/** What a call says when its reply was lost. */
const UNANSWERED = ["EIO", "EAGAIN", "ETIMEDOUT", "ECONNRESET", "ECONNABORTED", "UNKNOWN"];

export function sleepSync(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** For work that goes on past a refused file: where a thousand are refused for good, it must not wait for each. */
class RetryBudget {
  private static readonly FULL_WAITS = 2;
  private static readonly RENEWED_AFTER_MS = 10_000;
  private static readonly SHORT_PAUSE_MS = 10;
  private failures = 0;
  private lastFailure = 0;

  get longestPause(): number {
    if (performance.now() - this.lastFailure > RetryBudget.RENEWED_AFTER_MS) this.failures = 0;
    return this.failures < RetryBudget.FULL_WAITS ? LONGEST_PAUSE_MS : RetryBudget.SHORT_PAUSE_MS;
  }

  noteFailure(): void {
    this.failures++;
    this.lastFailure = performance.now();
  }
}

/** Repeats a call that is refused while someone has the file open, as a virus scanner has a new one. */
export function retryWhileBusy<T>(call: () => T, mayPass = (): boolean => WINDOWS, budget?: RetryBudget): T {
  for (let wait = 5; ; wait *= 2) {
    try {
      return call();
    } catch (error) {
      if (!isBusy(error) || !mayPass()) throw error;
      if (wait > (budget?.longestPause ?? LONGEST_PAUSE_MS)) {
        budget?.noteFailure();
        throw error;
      }
      sleepSync(wait);
    }
  }
}

/** A handle that stays stale is that of something which has been removed. */
function asMissing(error: unknown): unknown {
  return isStaleHandle(error) && error instanceof Error ? Object.assign(error, { code: "ENOENT" }) : error;
}

/** Repeats a call on `path` for which NFS used a handle that another machine has made stale. */
export function retryStaleHandles<T>(fs: FileSystem, path: string, call: () => T): T {
  for (let tries = 1; ; tries++) {
    try {
      return call();
    } catch (error) {
      if (!isStaleHandle(error) || tries === STALE_TRIES) throw asMissing(error);
      for (const folder of [dirname(dirname(path)), dirname(path)]) refresh(fs, folder);
    }
  }
}

type OverlappedCalls = NonNullable<FileSystem["overlapped"]>;

const isUnanswered = (error: unknown): boolean => UNANSWERED.includes(codeOf(error) ?? "");

/** Such failures are rare, so a call that meets one is made again in the plain way, which knows how long to go on. */
function retried<Given extends unknown[], T>(
  call: (...given: Given) => Promise<T>,
  again: (...given: Given) => T,
  mayPass = isBusy,
): (...given: Given) => Promise<T> {
  return (...given) =>
    call(...given).catch((error) => (isStaleHandle(error) || mayPass(error) ? again(...given) : Promise.reject(error)));
}

function overlappedRetries(calls: OverlappedCalls, plain: FileSystem): OverlappedCalls {
  return {
    ...calls,
    open: retried(calls.open, plain.open),
    stat: retried(calls.stat, plain.stat),
    list: retried(calls.list, plain.list),
    makeFolder: retried(calls.makeFolder, plain.makeFolder),
    removeFolder: retried(calls.removeFolder, plain.removeFolder),
    remove: retried(calls.remove, plain.remove),
    rename: retried(calls.rename, plain.rename, (error) => isBusy(error) || isUnanswered(error)),
  };
}

/** The ways to repeat a call on `path`, by what can make it fail for a moment. */
function policiesOf(
  fs: FileSystem,
  budget?: RetryBudget,
): Record<"pastStale" | "changing" | "reading", <T>(path: string, call: () => T) => T> {
  const pastStale = <T>(path: string, call: () => T): T => retryStaleHandles(fs, path, call);
  return {
    pastStale,
    changing: (path, call) =>
      retryWhileBusy(
        () => pastStale(path, call),
        () => true,
        budget,
      ),
    reading: (path, call) =>
      retryWhileBusy(
        () => pastStale(path, call),
        () => mayBeHeld(fs, path),
        budget,
      ),
  };
}

/** Only on a share, or on Windows, does anything but a lack of access keep a reader out. */
const mayBeHeld = (fs: FileSystem, path: string): boolean => WINDOWS || fs.cacheMs?.(dirname(path)) !== 0;

/** A rename that is repeated may have happened the first time. It then fails as if its source were missing. */
export function withRetries(given: FileSystem, budget?: RetryBudget): FileSystem {
  const fs = baseOf(given);
  const { pastStale, changing, reading } = policiesOf(fs, budget);
  const retryFlush = async (path: string, flush: () => Promise<void>): Promise<void> => {
    for (let wait = 5; ; wait *= 2) {
      try {
        return await flush();
      } catch (error) {
        // Only a refusal to open it. A flush that has failed must not be tried again: the second would succeed, and lie.
        const isUnopened = error instanceof Error && "syscall" in error && error.syscall === "open";
        if (!isUnopened || !isBusy(error) || wait > LONGEST_PAUSE_MS || !mayBeHeld(fs, path)) throw asMissing(error);
        sleepSync(wait);
      }
    }
  };
  const { replace } = fs;
  const retrying = wrap(fs, {
    // Nobody can hold what does not exist yet, so a refusal to make something is taken at its word.
    open: (path, mode, access) =>
      ({ create: pastStale, read: reading, update: changing })[mode](path, () => fs.open(path, mode, access)),
    makeFolder: (path, access) => pastStale(path, () => fs.makeFolder(path, access)),
    stat: (path) => unlessMissing(() => pastStale(path, () => fs.stat(path))),
    list: (folder) => reading(folder, () => fs.list(folder)),
    removeFolder: (path) => changing(path, () => fs.removeFolder(path)),
    remove: (path) => changing(path, () => fs.remove(path)),
    rename(from, to) {
      try {
        changing(from, () => fs.rename(from, to));
      } catch (error) {
        if (!isUnanswered(error)) throw error;
        changing(from, () => fs.rename(from, to));
      }
    },
    replace: replace && ((from, to) => changing(from, () => replace.call(fs, from, to))),
    flush: (path) => retryFlush(path, () => fs.flush(path)),
    flushFolder: (path) => retryFlush(path, () => fs.flushFolder(path)),
  });
  retrying.overlapped = fs.overlapped && overlappedRetries(fs.overlapped, retrying);
  return retrying;
}

const extendedBases = new WeakMap<ExtendedFileSystem, ExtendedFileSystem>();

/** For calls that are often refused for good. A retry cannot tell that from a file in use, and would wait for each. */
export function withoutRetries(fs: ExtendedFileSystem): ExtendedFileSystem {
  return extendedBases.get(fs) ?? fs;
}

export function withExtendedRetries(given: ExtendedFileSystem): ExtendedFileSystem {
  const fs = withoutRetries(given);
  const budget = new RetryBudget();
  const { pastStale, changing, reading } = policiesOf(fs, budget);
  const calls: Omit<ExtendedFileSystem, keyof FileSystem> = {
    openNoFollow: (path) => reading(path, () => fs.openNoFollow(path)),
    openWritable: (path) => changing(path, () => fs.openWritable(path)),
    readStart: (path, length) => reading(path, () => fs.readStart(path, length)),
    createWithMode: (path, mode) => pastStale(path, () => fs.createWithMode(path, mode)),
    makeFolderWithMode: (path, mode) => pastStale(path, () => fs.makeFolderWithMode(path, mode)),
    lstat: (path) => unlessMissing(() => pastStale(path, () => fs.lstat(path))),
    statTarget: (path) => unlessMissing(() => pastStale(path, () => fs.statTarget(path))),
    readdir: (folder) => reading(folder, () => fs.readdir(folder)),
    realpath: (path) => pastStale(path, () => fs.realpath(path)),
    readlink: (path) => pastStale(path, () => fs.readlink(path)),
    symlink: (target, path) => pastStale(path, () => fs.symlink(target, path)),
    chmod: (path, mode) => pastStale(path, () => fs.chmod(path, mode)),
    link: (from, to) => pastStale(to, () => fs.link(from, to)),
    copyFile: (from, to) => pastStale(from, () => fs.copyFile(from, to)),
    // It waits for files in use by itself.
    removeAll: (path) => pastStale(path, () => fs.removeAll(path)),
  };
  const overlapped = fs.overlappedExtended;
  calls.overlappedExtended = overlapped && {
    openNoFollow: retried(overlapped.openNoFollow, calls.openNoFollow),
    openWritable: retried(overlapped.openWritable, calls.openWritable),
    createWithMode: retried(overlapped.createWithMode, calls.createWithMode),
    lstat: retried(overlapped.lstat, calls.lstat),
    readlink: retried(overlapped.readlink, calls.readlink),
    symlink: retried(overlapped.symlink, calls.symlink),
    chmod: retried(overlapped.chmod, calls.chmod),
    copyFile: retried(overlapped.copyFile, calls.copyFile),
  };
  const retrying = Object.assign(withRetries(fs, budget), calls);
  extendedBases.set(retrying, fs);
  return retrying;
}
