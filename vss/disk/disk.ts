import type { FileSystem } from "./file-system.js";

/** A folder, and the file system that it lies on. In the store it is a database's data folder. */
export interface Disk {
  fs: FileSystem;
  path: string;
  /** Where temporary copies of huge versions go. The default is the system's temporary folder. */
  scratch?: string;
  /** For a database on a share. Analyze has none. */
  cache?: ClientCache;
}

/** Files that a client keeps for itself. Whatever it gives may be damaged or from elsewhere, and it never throws. */
export interface ClientCache {
  sizeOf(name: string): number | undefined;
  read(name: string): Buffer | undefined;
  write(name: string, bytes: Buffer): void;
}

export function pathIn(disk: Disk, path: string): string {
  return `${disk.path}/${path}`;
}
