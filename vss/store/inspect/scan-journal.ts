// Reads the whole journal, going on past damage.

import type { Source } from "../../disk/byte-source.js";
import { changeFolders } from "../data-folder/change-folders.js";
import {
  commitAfter,
  commitId,
  eventsInLines,
  idOfLines,
  inflateLines,
  isCommit,
  type JournalEntry,
  type JournalEvent,
} from "../format/journal.js";
import { FOLDED_JOURNAL, journalFile } from "../format/layout.js";
import { jsonOf, scanRecords } from "../format/record.js";
import type { Overlay } from "../read/overlay.js";
import { laterThan, type Snapshot } from "../read/snapshot.js";

export interface JournalFile {
  name: string;
  /** The commits whose events give their id. */
  entries: JournalEntry[];
  isSound: boolean;
}

export function scanJournalFile(name: string, source: Source): JournalFile {
  const entries: JournalEntry[] = [];
  let events: JournalEvent[] = [];
  let chunks: Buffer[] = [];
  let isSound = source.size > 0;
  let isWhole = true;
  for (const record of scanRecords(source)) {
    const lines = record.type === "events" ? inflateLines(record.body) : undefined;
    const some = lines && eventsInLines(lines);
    const commit = record.type === "commit" ? jsonOf(record, "commit", isCommit) : undefined;
    if (lines && some) {
      chunks.push(lines);
      for (const event of some) events.push(event);
    } else if (!commit) isSound = isWhole = false;
    else {
      // The commit before may have lost its closing record, and left its events here.
      const own = events.filter(({ event }) => event.commit === commit.first);
      const id = own.length < events.length ? commitId(commit.previous, own) : idOfLines(commit.previous, chunks);
      if (commit.partial ? isWhole : id === commit.id) entries.push({ commit, events: own });
      else isSound = false;
      if (own.length < events.length) isSound = false;
      events = [];
      chunks = [];
      isWhole = true;
    }
  }
  return { name, entries, isSound: isSound && events.length === 0 };
}

export interface JournalScan {
  files: JournalFile[];
  /** By first change number, ascending. */
  entries: JournalEntry[];
  /** Commits that do not follow from the one before: they belong to a copy of the database that went its own way. */
  unchained: number[];
}

function follows(before: JournalEntry | undefined, { commit, events }: JournalEntry): boolean {
  if (commit.previous !== (before?.commit.id ?? "")) return false;
  if (commit.partial || before?.commit.partial) return commit.first === (before?.commit.last ?? 0) + 1;
  return JSON.stringify(commitAfter(before?.commit, events, commit.id)) === JSON.stringify(commit);
}

function entriesOf(files: readonly JournalFile[], last: number): JournalEntry[] {
  const byFirst = new Map(files.flatMap((file) => file.entries).map((entry) => [entry.commit.first, entry]));
  return [...byFirst.values()]
    .filter(({ commit }) => commit.first <= last)
    .sort((a, b) => a.commit.first - b.commit.first);
}

/** The folded file is read last, because a folder goes only after that has taken it in. */
function readFiles(view: Overlay, last: number): JournalFile[] {
  const read = (name: string): JournalFile | undefined => view.read(name, (file) => scanJournalFile(name, file), false);
  const files: JournalFile[] = [];
  const folders = new Set(changeFolders(view.disk).filter((number) => number <= last));
  for (const folder of folders) {
    const file = read(journalFile(folder));
    if (file) files.push({ ...file, isSound: file.isSound && file.entries[0]?.commit.first === folder });
    // A listing from a cache lacks the newest.
    const next = (file?.entries.at(-1)?.commit.last ?? last) + 1;
    if (next <= last && Number.isFinite(last)) folders.add(next);
  }
  const folded = read(FOLDED_JOURNAL);
  return folded ? [folded, ...files] : files;
}

/** Up to change `last`. What seems to be wrong is looked at again, until no cache or later commit can be the cause. */
export function scanJournal(snapshot: Snapshot, last: number): JournalScan {
  let files: JournalFile[] = [];
  let entries: JournalEntry[] = [];
  const hasGaps = (): boolean => Number.isFinite(last) && gapsIn(entries, last).length > 0;
  for (const _ of snapshot.files.retriesPastCache(FOLDED_JOURNAL)) {
    files = readFiles(snapshot.files, last);
    entries = entriesOf(files, last);
    if (!hasGaps()) break;
  }
  const later = hasGaps() || files.some(({ isSound }) => !isSound) ? laterThan(snapshot) : undefined;
  if (later) return scanJournal(later, last);
  const unchained = entries.filter((entry, at) => {
    const before = entries[at - 1];
    return entry.commit.first <= (before?.commit.last ?? 0) + 1 && !follows(before, entry);
  });
  return { files, entries, unchained: unchained.map(({ commit }) => commit.first) };
}

/** The ranges of change numbers, up to `last`, that no entry covers. */
export function gapsIn(entries: readonly JournalEntry[], last: number): Array<[from: number, to: number]> {
  const gaps: Array<[number, number]> = [];
  let next = 1;
  for (const { commit } of entries) {
    if (commit.first > next) gaps.push([next, commit.first - 1]);
    next = commit.last + 1;
  }
  return next <= last ? [...gaps, [next, last]] : gaps;
}
