// Node's file calls as promises. Those of node:fs/promises take longer to load, and do not work on descriptors.
import fs from "node:fs";
import { promisify } from "node:util";

export const calls = {
  open: promisify(fs.open),
  close: promisify(fs.close),
  read: promisify(fs.read),
  write: promisify(fs.write),
  fsync: promisify(fs.fsync),
  stat: promisify(fs.stat),
  lstat: promisify(fs.lstat),
  readdir: promisify(fs.readdir),
  mkdir: promisify(fs.mkdir),
  rmdir: promisify(fs.rmdir),
  unlink: promisify(fs.unlink),
  rename: promisify(fs.rename),
  fchown: promisify(fs.fchown),
  fchmod: promisify(fs.fchmod),
  chmod: promisify(fs.chmod),
  fstat: promisify(fs.fstat),
  futimes: promisify(fs.futimes),
  symlink: promisify(fs.symlink),
  readlink: promisify(fs.readlink),
  copyFile: promisify(fs.copyFile),
};
