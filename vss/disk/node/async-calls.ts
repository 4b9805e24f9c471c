// Node's file calls as promises. Those of node:fs/promises take longer to load, and do not work on descriptors.
import fs from "node:fs";
import { promisify } from "node:util";

/** `promisify` gives these another result once a program has wrapped them. */
function counting(call: (done: (error: Error | null, bytes: number) => void) => void): Promise<number> {
  return new Promise((resolve, reject) => call((error, bytes) => (error ? reject(error) : resolve(bytes))));
}

export const calls = {
  open: promisify(fs.open),
  close: promisify(fs.close),
  read: (descriptor: number, target: Uint8Array, position: number): Promise<number> =>
    counting((done) => fs.read(descriptor, target, 0, target.length, position, done)),
  write: (descriptor: number, bytes: Uint8Array, position: number): Promise<number> =>
    counting((done) => fs.write(descriptor, bytes, 0, bytes.length, position, done)),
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
