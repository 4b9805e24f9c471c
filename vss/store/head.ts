// Finds the newest commit.
import { unlessMissing } from "../base/errors.js";
import { count, type Infer, object } from "../base/shape.js";
import { readFile, using } from "./files.js";
import { type Commit, changeFolders, damagedJournal, type JournalEntry, lastCommitIn } from "./journal.js";
import { COUNTER_FILE, changeFolder, type Disk, logFile, on } from "./layout.js";
import { isLogState } from "./log-format.js";
import { indexOf, isPhysical, type Physical, ROOT } from "./physical.js";
import { encodeJson, jsonOf, recordBefore, soleValue } from "./record.js";
import { bufferSource, fileSource } from "./source.js";
import { newestTouch } from "./touched.js";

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
const isCounter = object({ lastPhysical: isPhysical, commit: count, folder: count, witness: isPhysical });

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

interface Witness {
  commit: number;
  witness: Physical;
}

function counterOf(disk: Disk): Infer<typeof isCounter> | undefined {
  const bytes = unlessMissing(() => readFile(disk.fs, on(disk, COUNTER_FILE)));
  return bytes && soleValue(bufferSource(bytes), isCounter);
}

/** The newest commit that the derived files have heard of, and an item that it touched. */
export function lastWitnessed(disk: Disk): Witness | undefined {
  return counterOf(disk) ?? newestTouch(disk);
}

/** A derived file alone proves nothing. But the log that it points to must be sound, and deny it. */
function isBorneOut(disk: Disk, { commit, witness }: Witness, head: Commit): boolean {
  const state = unlessMissing(() =>
    using(fileSource(disk.fs, on(disk, logFile(witness))), (log) =>
      jsonOf(recordBefore(log, log.size), "state", isLogState),
    ),
  );
  return state ? state.facts.commit === commit : indexOf(witness) <= indexOf(head.lastPhysical);
}

export function findHead(disk: Disk): Head {
  const counter = counterOf(disk);
  const head = (counter && headIn(disk, counter.folder)) || headByListing(disk);
  const seen = counter ?? newestTouch(disk);
  const isAhead = seen && seen.commit > head.commit.first && isBorneOut(disk, seen, head.commit);
  if (isAhead && headByListing(disk).commit.first < seen.commit) throw damagedJournal(`change ${seen.commit}`);
  return head;
}
