import type { FileHandle, FileSystem, Overlapped } from "./file-system.js";

/**
 * A FileSystem with what a database does without: links, permissions and exact times. Working folders, points and the
 * agent reach the disk through it. FileSystem itself stays small, because programs implement it.
 */
export interface ExtendedFileSystem extends FileSystem {
  /** For reading. A link is refused with ELOOP, and a pipe cannot make it wait. */
  openNoFollow(path: string): ExtendedHandle;
  /** For a file that exists. Unlike `open`, it gives a handle that can set times and modes. */
  openWritable(path: string): ExtendedHandle;
  /** At most `length` bytes. It neither seeks nor asks for the size, so a user may name a pipe. */
  readStart(path: string, length: number): Buffer;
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
  /** A hard link. Unlike `rename`, it refuses a path that exists. */
  link(from: string, to: string): void;
  /** A clone or a copy on the server, where the system has those. It replaces `to`, and gives it the mode of `from`. */
  copyFile(from: string, to: string): void;
  /**
   * Whatever is at the path, if anything. Unlike `removeTree` it follows no link there, and copes with what other
   * programs leave: folders that are read-only, and names that are not UTF-8.
   */
  removeAll(path: string): void;
  overlappedExtended?: Overlapped<Pick<ExtendedFileSystem, OverlappingCall>>;
}

type OverlappingCall =
  "openNoFollow" | "openWritable" | "createWithMode" | "lstat" | "readlink" | "symlink" | "chmod" | "copyFile";

/** A folder outside the database, such as a point, with the way to reach it. It can stand for a `Disk`. */
export interface ExternalFolder {
  fs: ExtendedFileSystem;
  path: string;
}

export interface ExternalFsOption {
  /** For tests: the disk of all that lies outside a database. */
  externalFs?: ExtendedFileSystem;
}

export interface ExtendedHandle extends FileHandle {
  stat(): Stats;
  /** Sets the modification time, in milliseconds. */
  setTime(mtime: number): void;
  chmod(mode: number): void;
  overlappedExtended?: Overlapped<Pick<ExtendedHandle, "stat" | "setTime" | "chmod">>;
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
