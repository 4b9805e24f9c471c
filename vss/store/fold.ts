// Folds the journal: all change folders but the newest become one file.
import { unlessMissing, VssError } from "../base/errors.js";
import { removeTree, replaceFile, uniqueName } from "./files.js";
import { findHead } from "./head.js";
import { changeFolders, encodeEntry, readJournal } from "./journal.js";
import { CHANGES, changeFolder, type Disk, FOLDED_JOURNAL, on } from "./layout.js";

/** Hold the writer lock. The folded file is safe on disk before any folder goes. */
export async function foldJournal(disk: Disk): Promise<void> {
  const { fs } = disk;
  const { folder: head } = findHead(disk);
  const older = changeFolders(disk).filter((folder) => folder < head);
  if (older.length === 0) return;
  const folded = Buffer.concat([...readJournal(disk, 1, head - 1)].map(encodeEntry));
  // A later fold holds more than ours, and must not be replaced by it.
  if (!fs.stat(on(disk, changeFolder(head))))
    throw new VssError("BUSY", "Someone else has folded the journal meanwhile.");
  await replaceFile(fs, on(disk, FOLDED_JOURNAL), folded);
  // Oldest first, and each in one step: a writer who is still staging in a folder loses it before the next number is free.
  for (const folder of older) {
    const dead = on(disk, `${CHANGES}/dead-${uniqueName()}`);
    unlessMissing(() => fs.rename(on(disk, changeFolder(folder)), dead));
    removeTree(fs, dead);
  }
  await fs.flushFolder(on(disk, CHANGES));
}
