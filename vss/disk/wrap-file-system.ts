import type { FileSystem } from "./file-system.js";

const bases = new WeakMap<FileSystem, FileSystem>();

/** The file system as it was given to us, without our retries and rules. */
export function baseOf(fs: FileSystem): FileSystem {
  return bases.get(fs) ?? fs;
}

export const isSameFileSystem = (a: FileSystem, b: FileSystem): boolean => baseOf(a) === baseOf(b);

/** `fs` with some of its calls replaced. */
export function wrap(fs: FileSystem, calls: Partial<FileSystem>): FileSystem {
  const wrapped: FileSystem = {
    open: (path, mode, access) => fs.open(path, mode, access),
    stat: (path) => fs.stat(path),
    list: (folder) => fs.list(folder),
    makeFolder: (path, access) => fs.makeFolder(path, access),
    removeFolder: (path) => fs.removeFolder(path),
    remove: (path) => fs.remove(path),
    rename: (from, to) => fs.rename(from, to),
    touch: (path, time) => fs.touch(path, time),
    flush: (path) => fs.flush(path),
    flushFolder: (path) => fs.flushFolder(path),
    freeSpace: (path) => fs.freeSpace(path),
    overlapped: fs.overlapped,
    replace: fs.replace?.bind(fs),
    diskFlush: fs.diskFlush?.bind(fs),
    isLinked: fs.isLinked?.bind(fs),
    cacheMs: fs.cacheMs?.bind(fs),
    refresh: fs.refresh?.bind(fs),
    mostOpenFiles: fs.mostOpenFiles?.bind(fs),
    ...calls,
  };
  bases.set(wrapped, baseOf(fs));
  return wrapped;
}
