// Makes files and folders that admit the same accounts as the folder that they are made in, on systems with a umask.
import fs from "node:fs";
import { dirname } from "node:path";
import { bestEffort } from "../../base/cleanup.js";
import type { Access } from "../file-system.js";
import { calls } from "./async-calls.js";

export const SET_GROUP = 0o2000;
const STICKY = 0o1000;
const REMEMBERED_MS = 10_000;

interface Folder extends Pick<fs.Stats, "uid" | "gid" | "mode"> {
  /** A file that was made in it came out right by itself, and so will the next. */
  isConforming?: boolean;
}

interface Memory {
  since: number;
  folders: Map<string, Folder>;
  /** Looks that are in flight, which calls for the same folder share. */
  asked: Map<string, Promise<Folder>>;
}

const memories = new WeakMap<Access, Memory>();

/** On a share each look at a folder is a round trip, and a commit makes hundreds of files in a few of them. */
function memoryOf(access: Access): Memory {
  let memory = memories.get(access);
  if (!memory || Math.abs(Date.now() - memory.since) > REMEMBERED_MS) {
    memory = { since: Date.now(), folders: new Map(), asked: new Map() };
    memories.set(access, memory);
  }
  return memory;
}

function remember(access: Access, path: string, { uid, gid, mode }: Folder): Folder {
  const folder = { uid, gid, mode };
  memoryOf(access).folders.set(path, folder);
  return folder;
}

function folderOf(path: string, access: Access): Folder {
  const above = dirname(path);
  return memoryOf(access).folders.get(above) ?? remember(access, above, fs.statSync(above));
}

function folderOverlapped(path: string, access: Access): Folder | Promise<Folder> {
  const above = dirname(path);
  const { folders, asked } = memoryOf(access);
  const known = folders.get(above) ?? asked.get(above);
  if (known) return known;
  const asking = calls
    .stat(above)
    .then((found) => remember(access, above, found))
    .finally(() => asked.delete(above));
  asked.set(above, asking);
  return asking;
}

const fileMode = ({ mode }: Folder): number => (mode & 0o666) | 0o600;
/** The sticky bit is not handed down: it would keep one account from replacing another's files. */
const folderMode = ({ mode }: Folder): number => (mode & (SET_GROUP | 0o777)) | 0o700;

/** A server may have rules of its own, and only a member may give a file to a group, so neither change need succeed. */
interface Correction {
  owner: number | undefined;
  mode: number | undefined;
}

function correctionOf(made: fs.Stats, folder: Folder, mode: number): Correction | undefined {
  // What root makes would lock out the folder's owner. A sticky folder such as /tmp is nobody's in that sense.
  const owner = made.uid === 0 && !(folder.mode & STICKY) ? folder.uid : made.uid;
  const [isOwned, isOpen] = [made.gid === folder.gid && made.uid === owner, (made.mode & mode) === mode];
  return isOwned && isOpen ? undefined : { owner: isOwned ? undefined : owner, mode: isOpen ? undefined : mode };
}

function correct(descriptor: number, { gid }: Folder, { owner, mode }: Correction): void {
  if (owner !== undefined) bestEffort(() => fs.fchownSync(descriptor, owner, gid));
  if (mode !== undefined) bestEffort(() => fs.fchmodSync(descriptor, mode));
}

function correctionOfFile(descriptor: number, folder: Folder): Correction | undefined {
  let correction: Correction | undefined;
  if (!folder.isConforming)
    bestEffort(() => {
      correction = correctionOf(fs.fstatSync(descriptor), folder, fileMode(folder));
      folder.isConforming = !correction;
    });
  return correction;
}

/** Returns the new file's descriptor. */
export function createInheriting(path: string, access: Access): number {
  const folder = folderOf(path, access);
  const descriptor = fs.openSync(path, "wx+", fileMode(folder));
  const correction = correctionOfFile(descriptor, folder);
  if (correction) correct(descriptor, folder, correction);
  return descriptor;
}

export async function createInheritingOverlapped(path: string, access: Access): Promise<number> {
  const folder = await folderOverlapped(path, access);
  const descriptor = await calls.open(path, "wx+", fileMode(folder));
  const { owner, mode } = correctionOfFile(descriptor, folder) ?? {};
  if (owner !== undefined) await calls.fchown(descriptor, owner, folder.gid).catch(() => {});
  if (mode !== undefined) await calls.fchmod(descriptor, mode).catch(() => {});
  return descriptor;
}

function conformFolder(path: string, folder: Folder, access: Access): void {
  const made = fs.lstatSync(path);
  if (!correctionOf(made, folder, folderMode(folder))) {
    remember(access, path, made);
    return;
  }
  // Through a handle, so that nobody can put a link in its place meanwhile.
  const descriptor = fs.openSync(path, fs.constants.O_DIRECTORY | fs.constants.O_NOFOLLOW);
  try {
    const correction = correctionOf(fs.fstatSync(descriptor), folder, folderMode(folder));
    if (correction) correct(descriptor, folder, correction);
  } finally {
    fs.closeSync(descriptor);
  }
}

export function makeFolderInheriting(path: string, access: Access): void {
  const folder = folderOf(path, access);
  fs.mkdirSync(path, folderMode(folder));
  bestEffort(() => conformFolder(path, folder, access));
}

export async function makeFolderInheritingOverlapped(path: string, access: Access): Promise<void> {
  const folder = await folderOverlapped(path, access);
  await calls.mkdir(path, folderMode(folder));
  bestEffort(() => conformFolder(path, folder, access));
}

/** Whether everyone may make things in a folder that are then their own, as in /tmp. It says nothing about sharing. */
export function isOpenToAll(folder: string): boolean {
  const mode = fs.statSync(folder, { throwIfNoEntry: false })?.mode ?? 0;
  return (mode & (STICKY | 0o002)) === (STICKY | 0o002);
}
