// Folds the journal: all change folders but the newest become one file.

import { isMissing } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { removeAllPossible } from "../../disk/scheduler/overlapped-operations.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { changeFolders } from "../data-folder/change-folders.js";
import { encodeEntry } from "../format/journal.js";
import { CHANGES, changeFolder, FOLDED_JOURNAL } from "../format/layout.js";
import type { Snapshot } from "../read/snapshot.js";
import type { Stage } from "./stage.js";

/** The folded file is written by a commit, so one fold can never replace a later one. */
export function stageFold(stage: Stage, before: Snapshot, task: Task): Promise<void> {
  return stage.put(FOLDED_JOURNAL, Buffer.concat([...before.journal()].map(encodeEntry)), task);
}

/** For a fold that has been filed, in change folder `fold`. A folder that is in use is left to the next one. */
export async function removeFolded(disk: Disk, fold: number): Promise<void> {
  const { fs } = disk;
  // Oldest first, and none before the last is really gone: a writer who is still staging in it would find the next number free.
  for (const folder of changeFolders(disk).filter((number) => number < fold)) {
    const path = pathIn(disk, changeFolder(folder));
    try {
      await removeAllPossible(schedulerOf(disk), path);
      fs.removeFolder(path);
    } catch (error) {
      if (!isMissing(error)) break;
    }
  }
  await fs.flushFolder(pathIn(disk, CHANGES));
}
