// The calls that an ExtendedFileSystem has beyond a FileSystem's, on the real disk.
import fs from "node:fs";
import { join } from "node:path";
import { bestEffort, using } from "../../base/cleanup.js";
import { unlessMissing, unlessMissingAsync } from "../../base/errors.js";
import type { ExtendedFileSystem } from "../extended-file-system.js";
import type { FileSystem } from "../file-system.js";
import { calls } from "./async-calls.js";
import { NodeFileHandle, withPath } from "./node-file-handle.js";

const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0, COPYFILE_FICLONE } = fs.constants;
const NO_FOLLOW = O_RDONLY | O_NOFOLLOW | O_NONBLOCK;
const MAY_BE_MISSING = { throwIfNoEntry: false } as const;

function open(path: string, flags: string | number, mode?: number): NodeFileHandle {
  return new NodeFileHandle(fs.openSync(path, flags, mode), path);
}

async function openOverlapped(path: string, flags: string | number, mode?: number): Promise<NodeFileHandle> {
  return new NodeFileHandle(await calls.open(path, flags, mode), path);
}

function readStart(path: string, length: number): Buffer {
  return using(open(path, "r"), ({ descriptor }) => {
    const bytes = Buffer.allocUnsafe(length);
    let filled = 0;
    try {
      for (let got = -1; got !== 0 && filled < length; filled += got)
        got = fs.readSync(descriptor, bytes, filled, length - filled, null);
    } catch (error) {
      throw withPath(error, path);
    }
    return bytes.subarray(0, filled);
  });
}

function makeFoldersWritable(path: string): void {
  if (!extendedCalls.lstat(path)?.isDirectory()) return;
  bestEffort(() => fs.chmodSync(path, 0o700));
  for (const name of fs.readdirSync(path)) makeFoldersWritable(join(path, name));
}

function removeAll(path: string): void {
  try {
    fs.rmSync(path, { recursive: true, force: true });
  } catch {
    makeFoldersWritable(path);
    fs.rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  }
}

export const extendedCalls: Omit<ExtendedFileSystem, keyof FileSystem> = {
  openNoFollow: (path) => open(path, NO_FOLLOW),
  openWritable: (path) => open(path, "r+"),
  readStart,
  createWithMode: (path, mode) => open(path, "wx", mode),
  makeFolderWithMode: (path, mode) => fs.mkdirSync(path, mode),
  lstat: (path) => unlessMissing(() => fs.lstatSync(path, MAY_BE_MISSING)),
  statTarget: (path) => unlessMissing(() => fs.statSync(path, MAY_BE_MISSING)),
  readdir: (folder) => fs.readdirSync(folder, { withFileTypes: true }),
  realpath: (path) => fs.realpathSync.native(path),
  readlink: (path) => fs.readlinkSync(path, "buffer"),
  symlink: (target, path) => fs.symlinkSync(target, path),
  chmod: (path, mode) => fs.chmodSync(path, mode),
  link: (from, to) => fs.linkSync(from, to),
  copyFile: (from, to) => fs.copyFileSync(from, to, COPYFILE_FICLONE),
  removeAll,
  overlappedExtended: {
    openNoFollow: (path) => openOverlapped(path, NO_FOLLOW),
    openWritable: (path) => openOverlapped(path, "r+"),
    createWithMode: (path, mode) => openOverlapped(path, "wx", mode),
    lstat: (path) => unlessMissingAsync(() => calls.lstat(path)),
    readlink: (path) => calls.readlink(path, "buffer"),
    symlink: (target, path) => calls.symlink(target, path),
    chmod: (path, mode) => calls.chmod(path, mode),
    copyFile: (from, to) => calls.copyFile(from, to, COPYFILE_FICLONE),
  },
};
