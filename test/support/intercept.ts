import type { ExtendedFileSystem } from "../../vss/disk/extended-file-system.js";
import { nodeFileSystem } from "../../vss/disk/node/node-file-system.js";
import { baseOf } from "../../vss/disk/wrap-file-system.js";
import type { FileHandle, FileSystem } from "../../vss/index.js";

export interface Call {
  name: string;
  path: string;
  /** For `rename`, whose `path` is the new name. A system error names this one. */
  from?: string;
  /** For `write`: does the first half of it, as a disk that fills up or dies would. */
  half?: () => void;
}

type Before = (call: Call) => void;

const guardWith =
  (before: Before) =>
  <T>(name: string, path: string, call: () => T) => {
    before({ name, path });
    return call();
  };

function interceptHandle(file: FileHandle, path: string, before: Before): FileHandle {
  const guarded = guardWith(before);
  return {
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
  };
}

/** The same file system, with `before` run ahead of every call. Whatever that throws, the call throws. */
export function intercept(fs: FileSystem, before: Before): FileSystem {
  const guarded = guardWith(before);
  const handle = (file: FileHandle, path: string) => interceptHandle(file, path, before);
  return {
    open: (path, mode) => guarded(mode === "create" ? "create" : "open", path, () => handle(fs.open(path, mode), path)),
    stat: (path) => guarded("stat", path, () => fs.stat(path)),
    list: (path) => guarded("list", path, () => fs.list(path)),
    makeFolder: (path) => guarded("makeFolder", path, () => fs.makeFolder(path)),
    removeFolder: (path) => guarded("removeFolder", path, () => fs.removeFolder(path)),
    remove: (path) => guarded("remove", path, () => fs.remove(path)),
    rename(from, to) {
      before({ name: "rename", path: to, from });
      fs.rename(from, to);
    },
    touch: (path, time) => guarded("touch", path, () => fs.touch(path, time)),
    flush: async (path) => guarded("flush", path, () => fs.flush(path)),
    flushFolder: async (path) => guarded("flushFolder", path, () => fs.flushFolder(path)),
    freeSpace: (path) => guarded("freeSpace", path, () => fs.freeSpace(path)),
    cacheMs: fs.cacheMs?.bind(fs),
  };
}

/** The real disk as an `externalFs`, with `before` run ahead of every call, also those that links and modes need. */
export function interceptExtended(before: Before): ExtendedFileSystem {
  const real = baseOf(nodeFileSystem);
  const plain = intercept(real, before);
  /** The calls of `from` that `done` lacks. Nothing overlaps, so that the order of calls is the same in every run. */
  const withRest = <T extends object>(done: object, from: T, pathOf: (given: unknown[]) => string): T =>
    new Proxy(from, {
      get(_, name: string) {
        if (name in done) return done[name];
        if (typeof from[name] !== "function" || ["replace", "diskFlush"].includes(name))
          return name === "descriptor" ? from[name] : undefined;
        return (...given: unknown[]) => {
          const path = pathOf(given);
          before({ name, path });
          const result = from[name](...given);
          return result?.close ? withRest(interceptHandle(result, path, before), result, () => path) : result;
        };
      },
    });
  return withRest(plain, real, (given) => String(given.findLast((one) => typeof one === "string")));
}

const READING = /^(open|size|read|close|l?stat|list|freeSpace|realpath|isLinked|refresh|mostOpenFiles)/;
export const isReading = ({ name }: Call) => READING.test(name);
