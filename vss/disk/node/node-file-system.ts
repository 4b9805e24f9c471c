import fs from "node:fs";
import { dirname } from "node:path";
import { bestEffort } from "../../base/cleanup.js";
import { codeOf, isMissing, unlessMissing } from "../../base/errors.js";
import { temporaryBeside } from "../../base/unique-name.js";
import type { ExtendedFileSystem, ExternalFsOption, Stats } from "../extended-file-system.js";
import type { Access, FileHandle, FileStatus, FileSystem, FolderEntry } from "../file-system.js";
import { withExtendedRetries } from "../scheduler/retries.js";
import { calls } from "./async-calls.js";
import { extendedCalls } from "./extended-calls.js";
import {
  createInheriting,
  createInheritingOverlapped,
  makeFolderInheriting,
  makeFolderInheritingOverlapped,
} from "./inherit-access.js";
import { linuxDiskFlush } from "./linux-disk-flush.js";
import { isLinuxNfs, isLinuxSmb, isRemote } from "./mounts.js";
import { NodeFileHandle } from "./node-file-handle.js";

const FLAGS = { read: "r", update: "r+", create: "wx+" } as const;
const { O_RDONLY, O_RDWR, O_DIRECT } = fs.constants;
const DIRECT_FLAGS = { read: O_RDONLY | O_DIRECT, update: O_RDWR | O_DIRECT };
const WINDOWS = process.platform === "win32";
/** Windows keeps a listing for 10 seconds. Linux keeps SMB's for one, and NFS's only until a `refresh`. */
const SHARE_CACHE_MS = 12_000;

type Opening = Parameters<FileSystem["open"]>;

/**
 * While any process has a file open to write, Linux takes all changes to it for its own, and keeps its cached pages.
 * It would show their zeros for what others have appended, and write those back along with a late patch.
 */
function flagsFor(...[path, mode, how]: Opening): { flags: string | number; isDirect: boolean } {
  const isDirect = mode !== "create" && how === "uncached" && isLinuxNfs(dirname(path));
  return { flags: isDirect ? DIRECT_FLAGS[mode] : FLAGS[mode], isDirect };
}

/** Windows hands access down by itself. */
const inherits = (how: Opening[2]): how is Access => typeof how === "object" && !WINDOWS;

function open(path: string, mode: Opening[1], how?: Opening[2]): FileHandle {
  if (mode === "create" && inherits(how)) return new NodeFileHandle(createInheriting(path, how), path);
  const { flags, isDirect } = flagsFor(path, mode, how);
  return new NodeFileHandle(fs.openSync(path, flags), path, isDirect);
}

async function openOverlapped(path: string, mode: Opening[1], how?: Opening[2]): Promise<NodeFileHandle> {
  if (mode === "create" && inherits(how)) return new NodeFileHandle(await createInheritingOverlapped(path, how), path);
  const { flags, isDirect } = flagsFor(path, mode, how);
  return new NodeFileHandle(await calls.open(path, flags), path, isDirect);
}

async function flush(path: string, mode: Opening[1]): Promise<void> {
  const file = await openOverlapped(path, mode);
  await file.flush().finally(() => file.overlapped?.close());
}

const statusOf = (found: Stats): FileStatus => ({
  size: found.size,
  modified: found.mtimeMs,
  isFolder: found.isDirectory(),
});
const entryOf = (entry: fs.Dirent): FolderEntry => ({ name: entry.name, isFolder: entry.isDirectory() });
const isLinked = (found: fs.Stats): boolean => found.isSymbolicLink() || found.nlink > 1;

function orMissing(error: unknown): undefined {
  if (!isMissing(error)) throw error;
}

/** When an SMB server refuses to replace an open file, Linux deletes that file, and then fails all the same. */
function replace(from: string, to: string): void {
  const isInTheWay = isLinuxSmb(dirname(from)) && fs.statSync(to, { throwIfNoEntry: false })?.isFile();
  const aside = temporaryBeside(to);
  if (isInTheWay) unlessMissing(() => fs.renameSync(to, aside));
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if (isInTheWay && !fs.existsSync(to)) bestEffort(() => fs.renameSync(aside, to));
    throw error;
  }
  if (isInTheWay) bestEffort(() => fs.unlinkSync(aside));
}

let openFileLimit: number | undefined;

/** Node raises its limit as far as it may when it starts. Only Linux is found with a ceiling that is too low. */
function readOpenFileLimit(): number {
  let limits = "";
  if (process.platform === "linux") bestEffort(() => (limits = fs.readFileSync("/proc/self/limits", "latin1")));
  return Number(/^Max open files +(\d+)/m.exec(limits)?.[1] ?? Number.POSITIVE_INFINITY);
}

export const nodeFileSystem: ExtendedFileSystem = withExtendedRetries({
  ...extendedCalls,
  open,
  stat(path) {
    const found = extendedCalls.statTarget(path);
    return found && statusOf(found);
  },
  list: (folder) => fs.readdirSync(folder, { withFileTypes: true }).map(entryOf),
  makeFolder: (path, access) => (inherits(access) ? makeFolderInheriting(path, access) : fs.mkdirSync(path)),
  removeFolder: (path) => fs.rmdirSync(path),
  remove: (path) => fs.unlinkSync(path),
  rename: (from, to) => fs.renameSync(from, to),
  replace,
  touch: (path, time) => fs.utimesSync(path, time, time),
  // Windows flushes only through a writable handle.
  flush: (path) => flush(path, WINDOWS ? "update" : "read"),
  async flushFolder(path) {
    if (WINDOWS) return;
    try {
      await flush(path, "read");
    } catch (error) {
      // Some network file systems have no folder flush: there the server makes names durable.
      if (!["EINVAL", "ENOTSUP", "ENOSYS"].includes(codeOf(error) ?? "")) throw error;
    }
  },
  diskFlush: process.platform === "linux" ? linuxDiskFlush : undefined,
  freeSpace(path) {
    try {
      const { bavail, bsize, blocks } = fs.statfsSync(path);
      return blocks === 0 ? Number.POSITIVE_INFINITY : bavail * bsize;
    } catch {
      return Number.POSITIVE_INFINITY;
    }
  },
  isLinked: (path) => isLinked(fs.lstatSync(path)),
  cacheMs: (folder) => (isRemote(folder) ? SHARE_CACHE_MS : 0),
  refresh: (folder) => fs.opendirSync(folder).closeSync(),
  mostOpenFiles: () => (openFileLimit ??= readOpenFileLimit()),
  overlapped: {
    open: openOverlapped,
    stat: (path) => calls.stat(path).then(statusOf, orMissing),
    list: async (folder) => (await calls.readdir(folder, { withFileTypes: true })).map(entryOf),
    makeFolder: (path, access) => (inherits(access) ? makeFolderInheritingOverlapped(path, access) : calls.mkdir(path)),
    removeFolder: calls.rmdir,
    remove: calls.unlink,
    rename: calls.rename,
    isLinked: (path) => calls.lstat(path).then(isLinked),
  },
});

/** The real disk, or the one that a test has put in its place. Either has its retries. */
export function externalFsOf({ externalFs }: ExternalFsOption): ExtendedFileSystem {
  return externalFs ? withExtendedRetries(externalFs) : nodeFileSystem;
}
