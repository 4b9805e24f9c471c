import type { FileHandle, FileSystem } from "../../vss/index.js";

/** Makes a call in its own time. */
export type Later = <T>(call: () => T) => Promise<T>;

/** The `overlapped` form of a disk that has only plain calls. Its handles must come from `open`. */
export function overlapping(fs: FileSystem, later: Later) {
  const withTwins = (file: FileHandle): FileHandle => ({
    ...file,
    overlapped: {
      read: (target, position) => later(() => file.read(target, position)),
      write: (bytes, position) => later(() => file.write(bytes, position)),
      close: () => later(() => file.close()),
    },
  });
  const open: FileSystem["open"] = (...given) => withTwins(fs.open(...given));
  const overlapped: FileSystem["overlapped"] = {
    open: (...given) => later(() => open(...given)),
    stat: (path) => later(() => fs.stat(path)),
    list: (path) => later(() => fs.list(path)),
    makeFolder: (path) => later(() => fs.makeFolder(path)),
    removeFolder: (path) => later(() => fs.removeFolder(path)),
    remove: (path) => later(() => fs.remove(path)),
    rename: (from, to) => later(() => fs.rename(from, to)),
    isLinked: (path) => later(() => fs.isLinked?.(path) ?? false),
  };
  return { open, overlapped };
}
