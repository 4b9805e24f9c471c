/**
 * The only way that vss reaches the disk, so that a test can fail or cut off any single call. It holds only what
 * SMB, NFS and Windows also give. Failures are thrown as Node's system errors are, with a `code`.
 */
export interface FileSystem {
  /**
   * `create` refuses a path that exists; `update` refuses one that does not. `uncached` is for a file that other
   * machines write in place: its bytes must neither come from, nor be written back out of, a cache of this one's.
   */
  open(path: string, mode: "read" | "update" | "create", how?: Access | "uncached"): FileHandle;
  stat(path: string): FileStatus | undefined;
  list(folder: string): FolderEntry[];
  /** Makes one level only, so that a folder that was removed on purpose never comes back as a side effect. */
  makeFolder(path: string, access?: Access): void;
  /** The folder must be empty. */
  removeFolder(path: string): void;
  remove(path: string): void;
  /** @deprecated Never called: offer `overlapped`. Declared so that a program that names it still compiles. */
  removeSoon?(path: string): Promise<void>;
  /** Replaces a file, but fails on a folder that holds anything. */
  rename(from: string, to: string): void;
  /** For a disk where a `rename` that fails can cost the file that it was to replace. `from` is the caller's own. */
  replace?(from: string, to: string): void;
  touch(path: string, time: Date): void;
  flush(path: string): Promise<void>;
  /** Makes the names in a folder durable, where the system can. */
  flushFolder(path: string): Promise<void>;
  /** For a disk that can be flushed as a whole, the call that does so for what is written from now on. */
  diskFlush?(folder: string): DiskFlush | undefined;
  /** Infinity where the system does not say. */
  freeSpace(path: string): number;
  /** Whether a write to the file would show under another name too, through a link of either kind. */
  isLinked?(path: string): boolean;
  /** How long this machine may go on seeing the names in a folder as they were, `refresh` or not. 0 for a local disk. */
  cacheMs?(folder: string): number;
  /** Asks the server about a folder again, where that is cheaper than listing it. */
  refresh?(folder: string): void;
  /** How many files this process may have open at once. Without it there is taken to be room for about 900. */
  mostOpenFiles?(): number;
  /** For a disk on which calls wait, such as a share: the same calls in a form of which many can be in flight. */
  overlapped?: Overlapped<Pick<Required<FileSystem>, OverlappingCall>>;
}

type OverlappingCall = "open" | "stat" | "list" | "makeFolder" | "removeFolder" | "remove" | "rename" | "isLinked";

export type Overlapped<Calls> = {
  [Name in keyof Calls]: Calls[Name] extends (...given: infer Given) => infer Result
    ? (...given: Given) => Promise<Result>
    : never;
};

/**
 * What is made with this admits the same accounts as its folder does, whatever the umask. What has been learnt of a
 * folder may be used again for a moment, by calls that give the same object.
 */
export interface Access {
  isInherited: true;
}

/**
 * Flushes all that has been written to a disk, in place of that many files. Flush one of its folders afterwards, which
 * empties the drive's own cache. False means that it was not worth doing or has failed, and that each file needs its flush.
 */
export type DiskFlush = (files: number) => Promise<boolean>;

export interface FileHandle {
  size(): number;
  /** Fills `target` unless the file ends first, and returns how many bytes it got. */
  read(target: Uint8Array, position: number): number;
  write(bytes: Uint8Array, position: number): void;
  /** The handle must be writable, and stay open until this is done. */
  flush(): Promise<void>;
  close(): void;
  overlapped?: Overlapped<Pick<FileHandle, "read" | "write" | "close">>;
}

export interface FileStatus {
  size: number;
  modified: number;
  isFolder: boolean;
}

export interface FolderEntry {
  name: string;
  isFolder: boolean;
}
