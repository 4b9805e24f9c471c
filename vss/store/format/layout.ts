import { isPhysical, type Physical } from "./physical.js";

export type Letter = "a" | "b";

export const VERSION_FILE = "version.dat";
export const COUNTER_FILE = "aaaaaaaa.cnt";
export const CHANGES = "changes";
export const FOLDED_JOURNAL = `${CHANGES}/folded`;
export const WORK = "pending";
export const SUCCESSOR_HINT = "next";
export const PACK = "pack";
export const TOUCHED = "touched";
export const LOCKS = "locks";
export const LOGGED_IN = "loggedin";
export const BACKUP = "backup";

export const logFile = (physical: Physical): string => `${physical.charAt(0)}/${physical}`;
export const isLogFile = (name: string): boolean => /^[a-z]\/[a-z]{8}$/.test(name);
export const dataFile = (physical: Physical, letter: Letter): string => `${logFile(physical)}.${letter}`;
export const otherLetter = (letter: Letter): Letter => (letter === "a" ? "b" : "a");
/** The letter that a data file has at this version, unless it was imported, restored or repaired. */
export const likelyLetter = (version: number): Letter => (version % 2 === 1 ? "a" : "b");
export const changeFolder = (commit: number): string => `${CHANGES}/${commit}`;
export const journalFile = (commit: number): string => `${changeFolder(commit)}/record`;
export const packFile = (commit: number): string => `${changeFolder(commit)}/${PACK}`;
/** What is left to do for a commit, until it has been filed. */
export const workFolder = (commit: number): string => `${changeFolder(commit)}/${WORK}`;
export const workFolderOfFormat1 = (commit: number): string => `${changeFolder(commit)}/work`;
/** An empty folder, made just before a writer tries for the number after this commit's. */
export const successorHint = (commit: number): string => `${changeFolder(commit)}/${SUCCESSOR_HINT}`;

/** The item whose log or data file this is. */
export function itemOfFile(name: string): Physical | undefined {
  const item = /^[a-z]\/([a-z]{8})(\.[ab])?$/.exec(name)?.[1];
  return isPhysical(item) ? item : undefined;
}

export function changeOfJournalFile(name: string): number | undefined {
  const digits = /^changes\/(\d+)\/record$/.exec(name)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export const isWorkFolder = (name: string): boolean => /(^|\/)(pending|work)$/.test(name);

export const isTemporaryFolder = (name: string): boolean => isWorkFolder(name) || /^(stage|dead)-\w+$/.test(name);
