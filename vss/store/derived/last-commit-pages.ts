// For each item, the last commit that touched it, in pages of fixed size. It lets any command notice at once that a
// log was replaced by an older copy. A page only raises the suspicion: the journal decides.

import { count, listOf, object } from "../../base/shape.js";
import type { Source } from "../../disk/byte-source.js";
import type { JournalEntry } from "../format/journal.js";
import { TOUCHED } from "../format/layout.js";
import { encodeHeader, headerOf } from "../format/log-format.js";
import { indexOf, type Physical } from "../format/physical.js";
import { encodeJson, jsonOf, recordAt } from "../format/record.js";

export const ITEMS_PER_PAGE = 1024;
const isPage = object({ page: count, commits: listOf(count) });
const isPageUpdate = object({ commit: count, slots: listOf(count) });

/** The items of one page that one commit touched. */
export interface PageUpdate {
  commit: number;
  slots: number[];
}

export const pageOf = (physical: Physical): number => Math.floor(indexOf(physical) / ITEMS_PER_PAGE);
export const slotOf = (physical: Physical): number => indexOf(physical) % ITEMS_PER_PAGE;
export const pageFile = (page: number): string => `${TOUCHED}/${page}.dat`;

function applyUpdates(commits: number[], updates: readonly PageUpdate[]): number[] {
  for (const { commit, slots } of updates) {
    for (const slot of slots) {
      while (commits.length < slot) commits.push(0);
      commits[slot] = commit;
    }
  }
  return commits;
}

/** A page is read whole by every command, so it starts afresh at this size. */
const LONGEST_PAGE = 12 << 10;

/**
 * What the touches add to the end of a page's file, where every machine sees them at once, or else the whole new file.
 * They are applied to `commits` too. `size` is undefined where there is no file to add to.
 */
export function growPage(
  page: number,
  { commits, size }: { commits: number[]; size?: number },
  updates: readonly PageUpdate[],
): { bytes: Buffer; isWhole: boolean } {
  let [parts, isWhole]: [Buffer[], boolean] = [[], false];
  for (const update of updates) {
    applyUpdates(commits, [update]);
    const added = encodeJson("value", update);
    if (size !== undefined && size + added.length <= LONGEST_PAGE) {
      parts.push(added);
      size += added.length;
    } else {
      const start = Buffer.concat([encodeHeader(TOUCHED, update.commit), encodeJson("value", { page, commits })]);
      [parts, size, isWhole] = [[start], start.length, true];
    }
  }
  return { bytes: Buffer.concat(parts), isWhole };
}

/** Undefined if any of it is damaged. A page of format 1 has no header. */
export function decodePage(source: Source, page: number): number[] | undefined {
  const first = recordAt(source, headerOf(source) ? (recordAt(source, 0)?.end ?? 0) : 0);
  const start = jsonOf(first, "value", isPage);
  if (!first || start?.page !== page) return undefined;
  for (let position = first.end; position < source.size; ) {
    const record = recordAt(source, position);
    const update = jsonOf(record, "value", isPageUpdate);
    if (!record || !update || update.slots.some((slot) => slot >= ITEMS_PER_PAGE)) return undefined;
    applyUpdates(start.commits, [update]);
    position = record.end;
  }
  return start.commits;
}

/** By page, oldest first. */
export function pageUpdatesIn(journal: Iterable<JournalEntry>): Map<number, PageUpdate[]> {
  const pages = new Map<number, PageUpdate[]>();
  for (const { commit, events } of journal) {
    let previous: Physical | undefined;
    for (const { physical } of events) {
      if (physical === previous) continue;
      previous = physical;
      const updates = pages.get(pageOf(physical)) ?? [];
      if (updates.at(-1)?.commit !== commit.first) updates.push({ commit: commit.first, slots: [] });
      updates.at(-1)?.slots.push(slotOf(physical));
      pages.set(pageOf(physical), updates);
    }
  }
  return pages;
}
