// Reads the journal from the change folders and the folded file, while writers may be folding it.

import { buffered } from "../../disk/byte-source.js";
import type { Disk } from "../../disk/disk.js";
import { changeFolders } from "../data-folder/change-folders.js";
import type { JournalEntry } from "../format/journal.js";
import { damagedJournal, entriesIn } from "../format/journal.js";
import { FOLDED_JOURNAL, journalFile } from "../format/layout.js";
import type { Overlay } from "./overlay.js";

/** The commits from change `from` on that the first file to have any holds. */
function* entriesFrom(files: Overlay, from: number): Generator<JournalEntry> {
  let next = from;
  // A folder that is gone has been folded, and the folded file is in place before any folder goes.
  for (const name of filesThatMayHold(files.disk, from)) {
    const source = files.open(name, false);
    if (!source) continue;
    try {
      for (const entry of entriesIn(buffered(source), name)) {
        if (entry.commit.last < next) continue;
        if (entry.commit.first > next) throw damagedJournal(`change ${next}`);
        yield entry;
        next = entry.commit.last + 1;
      }
    } finally {
      source.close();
    }
    if (next > from) return;
  }
}

/** The commits that cover changes `from` to `to`, oldest first. */
export function* readJournal(files: Overlay, from: number, to: number): Generator<JournalEntry> {
  for (let next = from; next <= to; ) {
    const started = next;
    for (const _ of files.retriesPastCache(FOLDED_JOURNAL)) {
      for (const entry of entriesFrom(files, next)) {
        yield entry;
        next = entry.commit.last + 1;
        if (next > to) return;
      }
      if (next > started) break;
    }
    if (next === started) throw damagedJournal(`change ${next}`);
  }
}

function* filesThatMayHold(disk: Disk, change: number): Generator<string> {
  yield journalFile(change);
  const covering = changeFolders(disk).findLast((folder) => folder < change);
  if (covering !== undefined) yield journalFile(covering);
  yield FOLDED_JOURNAL;
}
