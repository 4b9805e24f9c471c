// The files and folders on the server, and the errors of calls on them.

/** Who makes a call, as NFS sees it. All accounts are in one group. */
export interface Account {
  name: string;
  umask: number;
}

interface Common {
  creator: Account;
  modified: number;
  /** Undefined once it has no name. The top folder has none either. */
  place?: Slot;
  isRemoved?: boolean;
}

export interface FileNode extends Common {
  isFolder: false;
  /** Replaced and never edited, so that caches and copies can share it. */
  bytes: Buffer;
  /** The clients that have it open. */
  openers: number;
  isDeletePending?: boolean;
  scannedUntil?: number;
}

export interface FolderNode extends Common {
  isFolder: true;
  names: Map<string, Node>;
  /** Until when the names of removed folders stay taken. */
  dying: Map<string, number>;
}

export type Node = FileNode | FolderNode;

export interface Slot {
  folder: FolderNode;
  name: string;
}

/** An error that does not know its call yet. Most are answers such as "not found", so it takes no stack. */
export class Failure {
  constructor(readonly code: string) {}
}

/** Node has no name for ESTALE. */
export const STALE = "Unknown system error -116";

export function fail(code: string): never {
  throw new Failure(code);
}

export function systemError(code: string, syscall: string, path: string) {
  const errno = code === STALE ? { errno: -116 } : {};
  return Object.assign(new Error(`${code}: ${syscall} '${path}'`), { code, syscall, path, ...errno });
}

export const namesIn = (path: string) => path.split("/").filter((name) => name !== "" && name !== ".");

export function overwritten(bytes: Buffer, added: Uint8Array, position: number) {
  const after = Buffer.alloc(Math.max(bytes.length, position + added.length));
  bytes.copy(after);
  after.set(added, position);
  return after;
}
