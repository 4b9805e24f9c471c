// For each item, the last commit that touched it, in pages of fixed size. It lets any command notice at once that a
// log was replaced by an older copy. A page only raises the suspicion: the journal decides.

import { unlessMissing } from "../base/errors.js";
import { count, listOf, object } from "../base/shape.js";
import { readCurrent } from "./current-file.js";
import type { JournalEntry } from "./journal.js";
import { type Disk, on, TOUCHED } from "./layout.js";
import { encodeHeader, headerOf } from "./log-format.js";
import { indexOf, type Physical, physicalAt } from "./physical.js";
import { encodeJson, jsonOf, recordAt } from "./record.js";
import type { Source } from "./source.js";

const ITEMS_PER_PAGE = 1024;
const isPage = object({ page: count, commits: listOf(count) });
const isTouch = object({ commit: count, slots: listOf(count) });

/** The items of one page that one commit touched. */
export interface Touch {
  commit: number;
  slots: number[];
}

export const pageOf = (physical: Physical): number => Math.floor(indexOf(physical) / ITEMS_PER_PAGE);
export const slotOf = (physical: Physical): number => indexOf(physical) % ITEMS_PER_PAGE;
export const pageFile = (page: number): string => `${TOUCHED}/${page}.dat`;

function applyTouches(commits: number[], touches: readonly Touch[]): number[] {
  for (const { commit, slots } of touches) {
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
  touches: readonly Touch[],
): { bytes: Buffer; isWhole: boolean } {
  let [parts, isWhole]: [Buffer[], boolean] = [[], false];
  for (const touch of touches) {
    applyTouches(commits, [touch]);
    const added = encodeJson("value", touch);
    if (size !== undefined && size + added.length <= LONGEST_PAGE) {
      parts.push(added);
      size += added.length;
    } else {
      const start = Buffer.concat([encodeHeader(TOUCHED, touch.commit), encodeJson("value", { page, commits })]);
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
    const touch = jsonOf(record, "value", isTouch);
    if (!record || !touch || touch.slots.some((slot) => slot >= ITEMS_PER_PAGE)) return undefined;
    applyTouches(start.commits, [touch]);
    position = record.end;
  }
  return start.commits;
}

/** By page, oldest first. */
export function touchesIn(journal: Iterable<JournalEntry>): Map<number, Touch[]> {
  const pages = new Map<number, Touch[]>();
  for (const { commit, events } of journal) {
    let previous: Physical | undefined;
    for (const { physical } of events) {
      if (physical === previous) continue;
      previous = physical;
      const touches = pages.get(pageOf(physical)) ?? [];
      if (touches.at(-1)?.commit !== commit.first) touches.push({ commit: commit.first, slots: [] });
      touches.at(-1)?.slots.push(slotOf(physical));
      pages.set(pageOf(physical), touches);
    }
  }
  return pages;
}

/** The newest commit on any page, and the first item that it touched. It reads every page. */
export function newestTouch(disk: Disk): { commit: number; witness: Physical } | undefined {
  const names = unlessMissing(() => disk.fs.list(on(disk, TOUCHED))) ?? [];
  const pages = names.flatMap(({ name }) => (/^\d{1,8}\.dat$/.test(name) ? [Number.parseInt(name, 10)] : []));
  let newest: ReturnType<typeof newestTouch>;
  for (const page of pages.sort((a, b) => a - b)) {
    const commits = readCurrent(disk, pageFile(page), (file) => decodePage(file, page)) ?? [];
    for (const [slot, commit] of commits.entries()) {
      if (commit > (newest?.commit ?? 0)) newest = { commit, witness: physicalAt(page * ITEMS_PER_PAGE + slot) };
    }
  }
  return newest;
}
