// Brings the derived files up to date as part of a commit. One that is missing, stale or damaged is made anew.
import { DamageError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { buildIndex, endsAt, indexSection } from "../derived/index-file.js";
import {
  decodePage,
  growPage,
  type PageUpdate,
  pageFile,
  pageOf,
  pageUpdatesIn,
} from "../derived/last-commit-pages.js";
import { INDEXES, type Index } from "../format/index-rows.js";
import type { JournalEntry } from "../format/journal.js";
import { headerOf } from "../format/log-format.js";
import type { Snapshot } from "../read/snapshot.js";
import type { Stage } from "./stage.js";

/** False if the index is not fit to be extended. */
function extendIndex(stage: Stage, before: Snapshot, index: Index<unknown>, entries: readonly JournalEntry[]): boolean {
  const changing = entries.filter(({ commit }) => commit.marks[index.name] === commit.first);
  if (changing.length === 0) return true;
  const mark = before.head.commit.marks[index.name] ?? 0;
  const found = before.readFile(index.file, (file) => ({
    isCurrent: endsAt(index, file, before.head.commit),
    header: headerOf(file),
    size: file.size,
  }));
  if (!found?.isCurrent || !found.header) return false;
  const sections = changing.map((entry, at) => indexSection(index, entry, changing[at - 1]?.commit.first ?? mark));
  stage.patch(index.file, found.header.generation, found.size, sections);
  return true;
}

/** False if the page should be there, and is not fit to be built on. */
async function extendPage(
  stage: Stage,
  before: Snapshot | undefined,
  [page, touches]: [number, PageUpdate[]],
  task: Task,
): Promise<boolean> {
  const isNew = !before || page > pageOf(before.head.commit.lastPhysical);
  const found = isNew
    ? { commits: [], header: undefined, size: 0 }
    : before.readFile(pageFile(page), (file) => ({
        commits: decodePage(file, page),
        header: headerOf(file),
        size: file.size,
      }));
  if (!found?.commits) return false;
  const { commits, header, size } = found;
  const { bytes, isWhole } = growPage(page, { commits, size: header && size }, touches);
  if (isWhole) await stage.put(pageFile(page), bytes, task);
  else stage.patch(pageFile(page), header?.generation ?? 0, size, [bytes]);
  return true;
}

export async function stageDerived(
  stage: Stage,
  before: Snapshot | undefined,
  entries: readonly JournalEntry[],
  task: Task,
): Promise<void> {
  const last = entries.at(-1);
  if (!last) return;
  const isAfresh = !before || last.commit.marks.compressed !== before.head.commit.marks.compressed;
  const indexes = INDEXES.filter((index) => isAfresh || !extendIndex(stage, before, index, entries));
  const pages: number[] = [];
  for (const ofPage of pageUpdatesIn(entries))
    if (!(await extendPage(stage, before, ofPage, task))) pages.push(ofPage[0]);
  if (indexes.length + pages.length === 0) return;

  let journal: JournalEntry[];
  try {
    journal = [...(before?.journal() ?? []), ...entries];
  } catch (error) {
    // They stay as they are: nobody believes them, and `analyze --fix` rebuilds them with the journal.
    if (error instanceof DamageError && !isAfresh) return;
    throw error;
  }
  for (const index of indexes) await stage.put(index.file, buildIndex(index, journal), task);
  const updates = pages.length > 0 ? pageUpdatesIn(journal) : undefined;
  for (const page of pages)
    await stage.put(pageFile(page), growPage(page, { commits: [] }, updates?.get(page) ?? []).bytes, task);
}
