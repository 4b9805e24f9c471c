import type { FileHandle, FileSystem } from "../../vss/index.js";

export interface Call {
  name: string;
  path: string;
  /** For `write`: does the first half of it, as a disk that fills up or dies would. */
  half?: () => void;
}

/** The same file system, with `before` run ahead of every call. Whatever that throws, the call throws. */
export function intercept(fs: FileSystem, before: (call: Call) => void): FileSystem {
  const handle = (file: FileHandle, path: string): FileHandle => ({
    size: () => guarded("size", path, () => file.size()),
    read: (target, position) => guarded("read", path, () => file.read(target, position)),
    write(bytes, position) {
      before({ name: "write", path, half: () => file.write(bytes.subarray(0, bytes.length >> 1), position) });
      file.write(bytes, position);
    },
    flush: async () => guarded("flush", path, () => file.flush()),
    close() {
      file.close();
      before({ name: "close", path });
    },
  });
  const guarded = <T>(name: string, path: string, call: () => T) => {
    before({ name, path });
    return call();
  };
  return {
    open: (path, mode) => guarded(mode === "create" ? "create" : "open", path, () => handle(fs.open(path, mode), path)),
    stat: (path) => guarded("stat", path, () => fs.stat(path)),
    list: (path) => guarded("list", path, () => fs.list(path)),
    makeFolder: (path) => guarded("makeFolder", path, () => fs.makeFolder(path)),
    removeFolder: (path) => guarded("removeFolder", path, () => fs.removeFolder(path)),
    remove: (path) => guarded("remove", path, () => fs.remove(path)),
    rename: (from, to) => guarded("rename", to, () => fs.rename(from, to)),
    touch: (path, time) => guarded("touch", path, () => fs.touch(path, time)),
    flush: async (path) => guarded("flush", path, () => fs.flush(path)),
    flushFolder: async (path) => guarded("flushFolder", path, () => fs.flushFolder(path)),
    freeSpace: (path) => guarded("freeSpace", path, () => fs.freeSpace(path)),
    cacheMs: fs.cacheMs?.bind(fs),
  };
}

export const isReading = ({ name }: Call) =>
  ["open", "size", "read", "close", "stat", "list", "freeSpace"].includes(name);
