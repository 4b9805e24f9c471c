// Where things lie, as paths from the data folder.
import type { FileSystem } from "./file-system.js";
import type { Physical } from "./physical.js";

/** The data folder of one database. */
export interface Disk {
  fs: FileSystem;
  path: string;
  /** Where temporary copies of huge versions go. The default is the system's temporary folder. */
  scratch?: string;
}

export type Letter = "a" | "b";

export const VERSION_FILE = "version.dat";
export const COUNTER_FILE = "aaaaaaaa.cnt";
export const CHANGES = "changes";
export const FOLDED_JOURNAL = `${CHANGES}/folded`;
export const TOUCHED = "touched";
export const LOCKS = "locks";
export const LOGGED_IN = "loggedin";
export const BACKUP = "backup";

export const logFile = (physical: Physical): string => `${physical.charAt(0)}/${physical}`;
export const dataFile = (physical: Physical, letter: Letter): string => `${logFile(physical)}.${letter}`;
export const otherLetter = (letter: Letter): Letter => (letter === "a" ? "b" : "a");
export const changeFolder = (commit: number): string => `${CHANGES}/${commit}`;
export const journalFile = (commit: number): string => `${changeFolder(commit)}/record`;
export const workFolder = (commit: number): string => `${changeFolder(commit)}/work`;

export function on(disk: Disk, path: string): string {
  return `${disk.path}/${path}`;
}
