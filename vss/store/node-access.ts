// Makes files and folders that admit the same accounts as the folder that they are made in, on systems with a umask.
import fs from "node:fs";
import { dirname } from "node:path";
import { quietly } from "./files.js";

const SET_GROUP = 0o2000;
const STICKY = 0o1000;

/** A server may have rules of its own, and only a member may give a file to a group, so neither call need succeed. */
function conform(descriptor: number, folder: fs.Stats, mode: number): void {
  const made = fs.fstatSync(descriptor);
  // What root makes would lock out the folder's owner. A sticky folder such as /tmp is nobody's in that sense.
  const owner = made.uid === 0 && !(folder.mode & STICKY) ? folder.uid : made.uid;
  if (made.gid !== folder.gid || made.uid !== owner) quietly(() => fs.fchownSync(descriptor, owner, folder.gid));
  if ((made.mode & mode) !== mode) quietly(() => fs.fchmodSync(descriptor, mode));
}

/** Returns the new file's descriptor. */
export function createInheriting(path: string): number {
  const folder = fs.statSync(dirname(path));
  const mode = (folder.mode & 0o666) | 0o600;
  const descriptor = fs.openSync(path, "wx+", mode);
  quietly(() => conform(descriptor, folder, mode));
  return descriptor;
}

/** The sticky bit is not handed down: it would keep one account from replacing another's files. */
export function makeFolderInheriting(path: string): void {
  const folder = fs.statSync(dirname(path));
  const mode = (folder.mode & (SET_GROUP | 0o777)) | 0o700;
  fs.mkdirSync(path, mode);
  quietly(() => {
    // Through a handle, so that nobody can put a link in its place meanwhile.
    const descriptor = fs.openSync(path, fs.constants.O_DIRECTORY | fs.constants.O_NOFOLLOW);
    try {
      conform(descriptor, folder, mode);
    } finally {
      fs.closeSync(descriptor);
    }
  });
}

/** Whether everyone may make things in a folder that are then their own, as in /tmp. It says nothing about sharing. */
export function isOpenToAll(folder: string): boolean {
  const mode = fs.statSync(folder, { throwIfNoEntry: false })?.mode ?? 0;
  return (mode & (STICKY | 0o002)) === (STICKY | 0o002);
}
