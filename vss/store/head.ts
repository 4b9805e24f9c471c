// Finds the newest commit.
import { unlessMissing } from "../base/errors.js";
import { count, object } from "../base/shape.js";
import { readFile, using } from "./files.js";
import { type Commit, changeFolders, damagedJournal, type JournalEntry, lastCommitIn } from "./journal.js";
import { COUNTER_FILE, changeFolder, type Disk, logFile, on } from "./layout.js";
import { isLogState } from "./log-format.js";
import { isPhysical, ROOT } from "./physical.js";
import { encodeJson, jsonOf, recordBefore, soleValue } from "./record.js";
import { bufferSource, fileSource } from "./source.js";

export interface Head {
  commit: Commit;
  /** The number of its change folder. */
  folder: number;
  /** Committed, but not yet applied to the logs and data files. */
  isPending: boolean;
  /** What else lies in its folder: the staging folders of running or dead writers. */
  leftovers: string[];
}

/** `witness` is an item that the commit touched. */
export const isCounter = object({ lastPhysical: isPhysical, commit: count, folder: count, witness: isPhysical });

export function encodeCounter({ commit, events }: JournalEntry, folder: number): Buffer {
  const witness = events[0]?.physical ?? ROOT;
  return encodeJson("value", { lastPhysical: commit.lastPhysical, commit: commit.first, folder, witness });
}

function headIn(disk: Disk, folder: number): Head | undefined {
  const commit = lastCommitIn(disk, folder);
  if (!commit || disk.fs.stat(on(disk, changeFolder(commit.last + 1)))) return undefined;
  // Folding removes folders oldest first, so one that is still here had no successor a moment ago.
  const names = unlessMissing(() => disk.fs.list(on(disk, changeFolder(folder))))?.map(({ name }) => name);
  const leftovers = names?.filter((name) => /^(stage|dead)-/.test(name)) ?? [];
  return names && { commit, folder, isPending: names.includes("work"), leftovers };
}

function headByListing(disk: Disk): Head {
  for (let tried = -1; ; ) {
    const folder = changeFolders(disk).at(-1) ?? 0;
    const head = headIn(disk, folder);
    if (head) return head;
    if (folder === tried) throw damagedJournal(`change ${folder || 1}`);
    tried = folder;
  }
}

export function findHead(disk: Disk): Head {
  const bytes = unlessMissing(() => readFile(disk.fs, on(disk, COUNTER_FILE)));
  const counter = bytes && soleValue(bufferSource(bytes), isCounter);
  const head = (counter && headIn(disk, counter.folder)) || headByListing(disk);
  if (counter && counter.commit > head.commit.first) {
    // The counter is only derived, so it takes a log to prove that the journal has lost its end.
    const state = unlessMissing(() =>
      using(fileSource(disk.fs, on(disk, logFile(counter.witness))), (log) =>
        jsonOf(recordBefore(log, log.size), "state", isLogState),
      ),
    );
    if (state?.facts.commit === counter.commit && headByListing(disk).commit.first < counter.commit) {
      throw damagedJournal(`change ${counter.commit}`);
    }
  }
  return head;
}
