import fs from "node:fs";
import { dirname } from "node:path";
import { codeOf, unlessMissing } from "../base/errors.js";
import type { FileHandle, FileSystem } from "./file-system.js";
import { quietly } from "./files.js";
import { linuxDiskFlush } from "./linux-disk-flush.js";
import { createInheriting, makeFolderInheriting } from "./node-access.js";
import { isLinuxNfs, isLinuxSmb, isRemote } from "./node-mounts.js";
import { temporaryBeside } from "./replace-file.js";
import { withRetries } from "./retries.js";

const FLAGS = { read: "r", update: "r+", create: "wx+" } as const;
const { O_RDONLY, O_RDWR, O_DIRECT } = fs.constants;
const DIRECT_FLAGS = { read: O_RDONLY | O_DIRECT, update: O_RDWR | O_DIRECT };
const WINDOWS = process.platform === "win32";
/** Windows keeps a listing for 10 seconds. Linux keeps SMB's for one, and NFS's only until a `refresh`. */
const SHARE_CACHE_MS = 12_000;

/** An error from a descriptor names no file, and the user needs one. */
function withPath(error: unknown, path: string): unknown {
  return error instanceof Error ? Object.assign(error, { path }) : error;
}

export class NodeFileHandle implements FileHandle {
  constructor(
    readonly descriptor: number,
    private readonly path: string,
  ) {}

  size(): number {
    return fs.fstatSync(this.descriptor).size;
  }

  read(target: Uint8Array, position: number): number {
    let done = 0;
    try {
      while (done < target.length) {
        const got = fs.readSync(this.descriptor, target, done, target.length - done, position + done);
        if (got === 0) break;
        done += got;
      }
    } catch (error) {
      throw withPath(error, this.path);
    }
    return done;
  }

  write(bytes: Uint8Array, position: number): void {
    try {
      for (let done = 0; done < bytes.length; ) {
        done += fs.writeSync(this.descriptor, bytes, done, bytes.length - done, position + done);
      }
    } catch (error) {
      throw withPath(error, this.path);
    }
  }

  flush(): Promise<void> {
    return new Promise((resolve, reject) =>
      fs.fsync(this.descriptor, (error) => (error ? reject(withPath(error, this.path)) : resolve())),
    );
  }

  close(): void {
    try {
      fs.closeSync(this.descriptor);
    } catch (error) {
      throw withPath(error, this.path);
    }
  }
}

function open(path: string, flags: string | number): FileHandle {
  return new NodeFileHandle(fs.openSync(path, flags), path);
}

async function flush(path: string, flags: string): Promise<void> {
  const file = open(path, flags);
  try {
    await file.flush();
  } finally {
    file.close();
  }
}

/** When an SMB server refuses to replace an open file, Linux deletes that file, and then fails all the same. */
function replace(from: string, to: string): void {
  const isInTheWay = isLinuxSmb(from) && fs.statSync(to, { throwIfNoEntry: false })?.isFile();
  const aside = temporaryBeside(to);
  if (isInTheWay) unlessMissing(() => fs.renameSync(to, aside));
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if (isInTheWay && !fs.existsSync(to)) quietly(() => fs.renameSync(aside, to));
    throw error;
  }
  if (isInTheWay) quietly(() => fs.unlinkSync(aside));
}

export const nodeFileSystem: FileSystem = withRetries({
  open(path, mode, how) {
    if (mode === "create" && how === "inherited" && !WINDOWS) return new NodeFileHandle(createInheriting(path), path);
    // While any process has a file open to write, Linux takes all changes to it for its own, and keeps its cached pages.
    // It would show their zeros for what others have appended, and write those back along with a late patch.
    const isDirect = mode !== "create" && how === "uncached" && isLinuxNfs(dirname(path));
    return open(path, isDirect ? DIRECT_FLAGS[mode] : FLAGS[mode]);
  },
  stat(path) {
    try {
      const found = fs.statSync(path, { throwIfNoEntry: false });
      return found && { size: found.size, modified: found.mtimeMs, isFolder: found.isDirectory() };
    } catch (error) {
      if (codeOf(error) === "ENOTDIR") return undefined;
      throw error;
    }
  },
  list: (folder) =>
    fs
      .readdirSync(folder, { withFileTypes: true })
      .map((entry) => ({ name: entry.name, isFolder: entry.isDirectory() })),
  makeFolder: (path, access) => (access && !WINDOWS ? makeFolderInheriting(path) : fs.mkdirSync(path)),
  removeFolder: (path) => fs.rmdirSync(path),
  remove: (path) => fs.unlinkSync(path),
  removeSoon: WINDOWS
    ? undefined
    : (path) => new Promise((resolve, reject) => fs.unlink(path, (error) => (error ? reject(error) : resolve()))),
  rename: (from, to) => fs.renameSync(from, to),
  replace,
  touch: (path, time) => fs.utimesSync(path, time, time),
  // Windows flushes only through a writable handle.
  flush: (path) => flush(path, WINDOWS ? "r+" : "r"),
  async flushFolder(path) {
    if (WINDOWS) return;
    try {
      await flush(path, "r");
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
  isLinked(path) {
    const found = fs.lstatSync(path);
    return found.isSymbolicLink() || found.nlink > 1;
  },
  cacheMs: (folder) => (isRemote(folder) ? SHARE_CACHE_MS : 0),
  refresh: (folder) => fs.opendirSync(folder).closeSync(),
});
