// The folders under changes/, one for each commit.

import { unlessMissing } from "../../base/errors.js";
import type { Source } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import type { Commit } from "../format/journal.js";
import { isCommit } from "../format/journal.js";
import { CHANGES, journalFile } from "../format/layout.js";
import { jsonOf, recordBefore } from "../format/record.js";
import { readCounter } from "./counter.js";
import { readCurrent } from "./current-file.js";

/** The last commit in the journal file of a change's folder. */
export function lastCommitIn(disk: Disk, folder: number): Commit | undefined {
  // It may be in the middle of being folded away.
  const isOver = (): boolean => (readCounter(disk)?.folder ?? 0) > folder;
  const last = (source: Source): Commit | undefined => jsonOf(recordBefore(source, source.size), "commit", isCommit);
  const commit = readCurrent(disk, journalFile(folder), last, { isOver });
  return commit && commit.first >= folder && commit.last >= commit.first ? commit : undefined;
}

/** The numbers of the change folders, ascending. */
export function changeFolders(disk: Disk): number[] {
  return (unlessMissing(() => disk.fs.list(pathIn(disk, CHANGES))) ?? [])
    .filter(({ name, isFolder }) => isFolder && /^[1-9]\d{0,14}$/.test(name))
    .map(({ name }) => Number(name))
    .sort((a, b) => a - b);
}
