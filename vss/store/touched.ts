// For each item, the last commit that touched it, in pages of fixed size. It lets any command notice at once that a
// log was replaced by an older copy. A page only raises the suspicion: the journal decides.

import { unlessMissing } from "../base/errors.js";
import { count, listOf, object } from "../base/shape.js";
import { readFile } from "./files.js";
import type { JournalEntry } from "./journal.js";
import { type Disk, on, TOUCHED } from "./layout.js";
import { indexOf, type Physical, physicalAt } from "./physical.js";
import { encodeJson, soleValue } from "./record.js";
import { bufferSource, type Source } from "./source.js";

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
    let previous: Physical | undefined;
    for (const { physical } of events) {
      if (physical === previous) continue;
      previous = physical;
      const page = pageOf(physical);
      const slot = slotOf(physical);
      const commits = pages.get(page) ?? [...before(page)];
      while (commits.length < slot) commits.push(0);
      commits[slot] = commit.first;
      pages.set(page, commits);
    }
  }
  return new Map([...pages].map(([page, commits]) => [pageFile(page), encodeJson("value", { page, commits })]));
}

/** The newest commit on any page, and the first item that it touched. It reads every page. */
export function newestTouch(disk: Disk): { commit: number; witness: Physical } | undefined {
  const names = unlessMissing(() => disk.fs.list(on(disk, TOUCHED))) ?? [];
  const pages = names.flatMap(({ name }) => (/^\d{1,8}\.dat$/.test(name) ? [Number.parseInt(name, 10)] : []));
  let newest: ReturnType<typeof newestTouch>;
  for (const page of pages.sort((a, b) => a - b)) {
    const bytes = unlessMissing(() => readFile(disk.fs, on(disk, pageFile(page))));
    for (const [slot, commit] of ((bytes && decodePage(bufferSource(bytes), page)) ?? []).entries()) {
      if (commit > (newest?.commit ?? 0)) newest = { commit, witness: physicalAt(page * ITEMS_PER_PAGE + slot) };
    }
  }
  return newest;
}
