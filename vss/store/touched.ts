// For each item, the last commit that touched it, in pages of fixed size. It lets any command notice at once that a
// log was replaced by an older copy. A page only raises the suspicion: the journal decides.
import { count, listOf, object } from "../base/shape.js";
import type { JournalEntry } from "./journal.js";
import { TOUCHED } from "./layout.js";
import { indexOf, type Physical } from "./physical.js";
import { encodeJson, soleValue } from "./record.js";
import type { Source } from "./source.js";

const ITEMS_PER_PAGE = 1024;
const isPage = object({ page: count, commits: listOf(count) });

export const pageOf = (physical: Physical): number => Math.floor(indexOf(physical) / ITEMS_PER_PAGE);
export const slotOf = (physical: Physical): number => indexOf(physical) % ITEMS_PER_PAGE;
export const pageFile = (page: number): string => `${TOUCHED}/${page}.dat`;

export function decodePage(source: Source, page: number): number[] | undefined {
  const value = soleValue(source, isPage);
  return value?.page === page ? value.commits : undefined;
}

/** The files of the pages that these commits change, given how each page stood before. */
export function touchedPages(
  journal: Iterable<JournalEntry>,
  before: (page: number) => readonly number[],
): Map<string, Buffer> {
  const pages = new Map<number, number[]>();
  for (const { commit, events } of journal) {
    for (const { physical } of events) {
      const page = pageOf(physical);
      const commits = pages.get(page) ?? [...before(page)];
      while (commits.length < slotOf(physical)) commits.push(0);
      commits[slotOf(physical)] = commit.first;
      pages.set(page, commits);
    }
  }
  return new Map([...pages].map(([page, commits]) => [pageFile(page), encodeJson("value", { page, commits })]));
}
