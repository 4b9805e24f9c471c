import fs from "node:fs";
import { codeOf } from "../base/errors.js";
import type { FileHandle, FileSystem } from "./file-system.js";
import { linuxDiskFlush } from "./linux-disk-flush.js";

const FLAGS = { read: "r", update: "r+", create: "wx+" } as const;
const WINDOWS = process.platform === "win32";

/** On Windows a rename or delete fails for a moment while a virus scanner has the file open. */
export function patiently<T>(call: () => T, onWindows = WINDOWS): T {
  for (let wait = 5; ; wait *= 2) {
    try {
      return call();
    } catch (error) {
      if (!onWindows || wait > 1500 || !["EPERM", "EBUSY", "EACCES"].includes(codeOf(error) ?? "")) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, wait);
    }
  }
}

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

function open(path: string, flags: string): FileHandle {
  return new NodeFileHandle(
    patiently(() => fs.openSync(path, flags)),
    path,
  );
}

async function flush(path: string, flags: string): Promise<void> {
  const file = open(path, flags);
  try {
    await file.flush();
  } finally {
    file.close();
  }
}

export const nodeFileSystem: FileSystem = {
  open: (path, mode) => open(path, FLAGS[mode]),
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
  makeFolder: (path) => fs.mkdirSync(path),
  removeFolder: (path) => patiently(() => fs.rmdirSync(path)),
  remove: (path) => patiently(() => fs.unlinkSync(path)),
  removeSoon: WINDOWS
    ? undefined
    : (path) => new Promise((resolve, reject) => fs.unlink(path, (error) => (error ? reject(error) : resolve()))),
  rename: (from, to) => patiently(() => fs.renameSync(from, to)),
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
};
