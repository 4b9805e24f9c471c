// What the derived files should hold.
import { encodeCounter } from "../head.js";
import { buildIndex } from "../index-file.js";
import { INDEXES } from "../index-rows.js";
import type { JournalEntry } from "../journal.js";
import { COUNTER_FILE } from "../layout.js";
import { touchedPages } from "../touched.js";

/** Every derived file, byte for byte, as this journal leaves it. `folder` is that of its last commit. */
export function derivedFiles(journal: readonly JournalEntry[], folder: number): Map<string, Buffer> {
  const files = touchedPages(journal, () => []);
  for (const index of INDEXES) files.set(index.file, buildIndex(index, journal));
  const last = journal.at(-1);
  if (last) files.set(COUNTER_FILE, encodeCounter(last, folder));
  return files;
}
