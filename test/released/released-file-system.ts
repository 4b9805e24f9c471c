// A FileSystem as a user of the release wrote it: the required members and no more. Never adapt it to today's code.
import fs from "node:fs";
import type { FileHandle, FileSystem } from "vss";

const FLAGS = new Map([
  ["read", "r"],
  ["update", "r+"],
  ["create", "wx+"],
]);

function open(path: string, mode: "read" | "update" | "create"): FileHandle {
  const flags = FLAGS.get(mode);
  if (!flags) throw new Error(`The release has no mode ${mode}.`);
  const descriptor = fs.openSync(path, flags);
  return {
    size: () => fs.fstatSync(descriptor).size,
    read: (target, position) => fs.readSync(descriptor, target, 0, target.length, position),
    write: (bytes, position) => void fs.writeSync(descriptor, bytes, 0, bytes.length, position),
    flush: async () => fs.fsyncSync(descriptor),
    close: () => fs.closeSync(descriptor),
  };
}

async function flush(path: string, mode: "read" | "update"): Promise<void> {
  const file = open(path, mode);
  await file.flush().finally(file.close);
}

/** `real` gives the place on the disk for a path. */
export function fileSystemAt(real = (path: string) => path): FileSystem {
  return {
    open: (path, mode) => open(real(path), mode),
    stat(path) {
      if (!fs.existsSync(real(path))) return undefined;
      const found = fs.statSync(real(path));
      return { size: found.size, modified: found.mtimeMs, isFolder: found.isDirectory() };
    },
    list: (folder) =>
      fs
        .readdirSync(real(folder), { withFileTypes: true })
        .map((entry) => ({ name: entry.name, isFolder: entry.isDirectory() })),
    makeFolder: (path) => fs.mkdirSync(real(path)),
    removeFolder: (path) => fs.rmdirSync(real(path)),
    remove: (path) => fs.unlinkSync(real(path)),
    rename: (from, to) => fs.renameSync(real(from), real(to)),
    touch: (path, time) => fs.utimesSync(real(path), time, time),
    flush: (path) => flush(real(path), "update"),
    flushFolder: async (path) => (process.platform === "win32" ? undefined : flush(real(path), "read")),
    freeSpace: () => Number.POSITIVE_INFINITY,
  };
}
