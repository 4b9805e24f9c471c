import type { FileHandle, FileSystem } from "./file-system.js";

/**
 * A FileSystem with what a database does without: links, permissions and exact times. Working folders, points and the
 * agent reach the disk through it. FileSystem itself stays small, because programs implement it.
 */
export interface ExtendedFileSystem extends FileSystem {
  /** For reading. A link is refused with ELOOP, and a pipe cannot make it wait. */
  openNoFollow(path: string): ExtendedHandle;
  /** Refuses a path that exists. The umask applies to `mode`. */
  createWithMode(path: string, mode: number): ExtendedHandle;
  /** One level only. The umask applies to `mode`. */
  makeFolderWithMode(path: string, mode: number): void;
  /** Of a link itself. Undefined if it is missing. */
  lstat(path: string): Stats | undefined;
  /** Of what a link leads to. Undefined if that is missing. */
  statTarget(path: string): Stats | undefined;
  /** As `list`, and it tells links and devices from files. */
  readdir(folder: string): TypedEntry[];
  realpath(path: string): string;
  readlink(path: string): Buffer;
  symlink(target: Buffer, path: string): void;
  chmod(path: string, mode: number): void;
}

export interface ExtendedHandle extends FileHandle {
  stat(): Stats;
  /** Sets the modification time, in milliseconds. */
  setTime(mtime: number): void;
}

interface Typed {
  isFile(): boolean;
  isDirectory(): boolean;
  isSymbolicLink(): boolean;
}

export interface TypedEntry extends Typed {
  name: string;
}

export interface Stats extends Typed {
  size: number;
  mode: number;
  uid: number;
  gid: number;
  ino: number;
  nlink: number;
  mtimeMs: number;
  ctimeMs: number;
}
