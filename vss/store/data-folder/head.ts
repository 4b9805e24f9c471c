// Finds the newest commit.

import { mayBeOvertaken, unlessMissing } from "../../base/errors.js";
import { count, object } from "../../base/shape.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { refresh } from "../../disk/file-operations.js";
import { hasCaches, retriesPastCache } from "../../disk/network/stale-caches.js";
import { decodePage, ITEMS_PER_PAGE, pageFile } from "../derived/last-commit-pages.js";
import { type Commit, damagedJournal } from "../format/journal.js";
import { CHANGES, COUNTER_FILE, changeFolder, logFile, successorHint, TOUCHED } from "../format/layout.js";
import { isLogState } from "../format/log-format.js";
import { indexOf, isPhysical, type Physical, physicalAt } from "../format/physical.js";
import { jsonOf, recordBefore, soleValue } from "../format/record.js";
import { changeFolders, lastCommitIn } from "./change-folders.js";
import { type Counter, readCounter } from "./counter.js";
import { readCurrent } from "./current-file.js";

export interface Head {
  commit: Commit;
  /** The number of its change folder. */
  folder: number;
  /** False once the counter says that its plan has been carried out. */
  mayBePending: boolean;
  /** Whether there is a counter, which format 1 has not. */
  isCounted: boolean;
  /** The counter names a commit of which there is no other sign. */
  isCounterAhead?: boolean;
}

/**
 * The last commit, from this folder on. Its writer may have died before it could advance the counter. But asking for a
 * name that does not exist yet would hide it from this machine for a while, so that is done only on a hint.
 */
function headFrom(disk: Disk, start: number, counter: Counter | undefined): Head | undefined {
  for (let folder = start; ; ) {
    const commit = lastCommitIn(disk, folder);
    if (!commit) return undefined;
    const isWorthAsking = !counter || !hasCaches(disk) || disk.fs.stat(pathIn(disk, successorHint(folder)));
    if (!isWorthAsking || !disk.fs.stat(pathIn(disk, changeFolder(commit.last + 1)))) {
      const mayBePending = counter?.folder !== folder || !counter.isFiled;
      return { commit, folder, mayBePending, isCounted: counter !== undefined };
    }
    folder = commit.last + 1;
  }
}

function headByListing(disk: Disk, counter: Counter | undefined): Head | undefined {
  if (hasCaches(disk)) refresh(disk.fs, pathIn(disk, CHANGES));
  for (let tried = -1; ; ) {
    const folder = changeFolders(disk).at(-1) ?? 0;
    const head = headFrom(disk, folder, counter);
    if (head || folder === tried) return head;
    tried = folder;
  }
}

/** A commit, and an item that it touched. */
interface Witness {
  commit: number;
  witness: Physical;
}

const isCounterOfFormat1 = object({ commit: count, witness: isPhysical });

export function counterOfFormat1(disk: Disk): Witness | undefined {
  return readCurrent(disk, COUNTER_FILE, (file) => soleValue(file, isCounterOfFormat1));
}

/** The newest commit on any page, and the first item that it touched. It reads every page. */
function newestInPages(disk: Disk): Witness | undefined {
  const names = unlessMissing(() => disk.fs.list(pathIn(disk, TOUCHED))) ?? [];
  const pages = names.flatMap(({ name }) => (/^\d{1,8}\.dat$/.test(name) ? [Number.parseInt(name, 10)] : []));
  let newest: Witness | undefined;
  for (const page of pages.sort((a, b) => a - b)) {
    const commits = readCurrent(disk, pageFile(page), (file) => decodePage(file, page)) ?? [];
    for (const [slot, commit] of commits.entries()) {
      if (commit > (newest?.commit ?? 0)) newest = { commit, witness: physicalAt(page * ITEMS_PER_PAGE + slot) };
    }
  }
  return newest;
}

/** The newest commit that the derived files have heard of. */
function lastWitness(disk: Disk): Witness | undefined {
  return counterOfFormat1(disk) ?? newestInPages(disk);
}

/** A derived file alone proves nothing. But the log that it points to must be sound, and deny it. */
function isConfirmedByLog(disk: Disk, { commit, witness }: Witness, head: Commit): boolean {
  const state = readCurrent(disk, logFile(witness), (log) => jsonOf(recordBefore(log, log.size), "state", isLogState));
  return state ? state.facts.commit === commit : indexOf(witness) <= indexOf(head.lastPhysical);
}

/** The counter's commit, if it lies past this folder and a writer is known to have set out from here. */
function countedPast(disk: Disk, folder: number, counter: Counter | undefined): number {
  return counter && counter.folder > folder && disk.fs.stat(pathIn(disk, successorHint(folder))) ? counter.folder : 0;
}

/** For a journal that has lost its end: how far the derived files say that it went. */
export function lastWitnessed(disk: Disk, folder: number): number {
  return Math.max(lastWitness(disk)?.commit ?? 0, countedPast(disk, folder, readCounter(disk)));
}

/** A commit after this head that there is good evidence of, or 0. */
function commitPast(disk: Disk, head: Head, counter: Counter | undefined): number {
  const seen = lastWitness(disk);
  const isAhead = seen && seen.commit > head.commit.first && isConfirmedByLog(disk, seen, head.commit);
  if (isAhead) return seen.commit;
  // A commit that had been filed would have shown in the pages of last commits.
  return seen && counter?.isFiled ? 0 : countedPast(disk, head.folder, counter);
}

/** With `atLeast`, the caller has seen signs of that change, so a head before it is not believed at once. */
export function findHead(disk: Disk, atLeast = 0): Head {
  const counter = readCounter(disk);
  let head: Head | undefined;
  let lost = 0;
  const doubt = { state: counter && `counter ${counter.folder} ${atLeast}`, mayBeDamage: (): boolean => !counter };
  for (const look of retriesPastCache(disk, changeFolder(counter?.folder ?? 0), doubt)) {
    // The time that has been waited says nothing about a commit that has been made since.
    if (look > 0 && readCounter(disk)?.folder !== counter?.folder) return findHead(disk, atLeast);
    head = (counter && headFrom(disk, counter.folder, counter)) || headByListing(disk, counter);
    if (!head) continue;
    const isCounted = counter !== undefined && head.folder >= counter.folder;
    lost = isCounted ? 0 : commitPast(disk, head, counter);
    // The evidence may be that of a writer who has come by meanwhile.
    if (lost > 0) head = headByListing(disk, counter) ?? head;
    // Without a counter, the hint is all that says that there may be more than this machine sees.
    const mayBeMore = !counter && hasCaches(disk) && disk.fs.stat(pathIn(disk, successorHint(head.folder)));
    if (!mayBeMore && head.commit.last >= Math.max(lost, atLeast, counter?.folder ?? 0)) return head;
  }
  if (!head || head.commit.last < lost) throw damagedJournal(`change ${lost || changeFolders(disk).at(-1) || 1}`);
  return { ...head, isCounterAhead: (counter?.folder ?? 0) > head.folder };
}

/** Whether there has been a commit since the one in this folder. */
export function hasSuccessor(disk: Disk, folder: number): boolean {
  try {
    return findHead(disk).folder > folder;
  } catch (error) {
    if (mayBeOvertaken(error)) return false;
    throw error;
  }
}

/** Whether the commit in this folder is known to have been filed. */
export function isFiled(disk: Disk, folder: number): boolean {
  const counter = readCounter(disk);
  return (counter?.folder === folder && counter.isFiled) || hasSuccessor(disk, folder);
}
