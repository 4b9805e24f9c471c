// Brings the derived files up to date as part of a commit.
import type { Task } from "../base/task.js";
import { encodeCounter } from "./head.js";
import { buildIndex, endsAt, indexSection } from "./index-file.js";
import { INDEXES, type Index } from "./index-rows.js";
import type { JournalEntry } from "./journal.js";
import { COUNTER_FILE } from "./layout.js";
import { headerOf } from "./log-format.js";
import type { Snapshot } from "./snapshot.js";
import type { Stage } from "./stage.js";
import { touchedPages } from "./touched.js";

/** An index that is stale or damaged is left so: nobody believes it, and `analyze --fix` rebuilds it. */
function extendIndex(stage: Stage, before: Snapshot, index: Index<unknown>, entries: readonly JournalEntry[]): void {
  const changing = entries.filter(({ commit }) => commit.marks[index.name] === commit.first);
  if (changing.length === 0) return;
  const mark = before.head.commit.marks[index.name] ?? 0;
  const found = before.readFile(index.file, (file) => ({
    isCurrent: endsAt(index, file, before.head.commit),
    header: headerOf(file),
    size: file.size,
  }));
  if (!found?.isCurrent || !found.header) return;
  const sections = changing.map((entry, at) => indexSection(index, entry, changing[at - 1]?.commit.first ?? mark));
  stage.patch(index.file, found.header.generation, found.size, sections);
}

export async function stageDerived(
  stage: Stage,
  before: Snapshot | undefined,
  entries: readonly JournalEntry[],
  task: Task,
): Promise<void> {
  const last = entries.at(-1);
  if (!last) return;
  if (before && last.commit.marks.compressed === before.head.commit.marks.compressed) {
    for (const index of INDEXES) extendIndex(stage, before, index, entries);
  } else {
    const journal = [...(before?.journal() ?? []), ...entries];
    for (const index of INDEXES) await stage.put(index.file, buildIndex(index, journal), task);
  }
  for (const [file, bytes] of touchedPages(entries, (page) => before?.touchedPage(page) ?? [])) {
    await stage.put(file, bytes, task);
  }
  await stage.put(COUNTER_FILE, encodeCounter(last, stage.number), task);
}
