// What pass 1 learns about a database, for the other passes and the repairs to work from.
import { unlessDamaged } from "../../vss/base/errors.js";
import type { Disk } from "../../vss/disk/disk.js";
import type { Location } from "../../vss/repository/database/locate-database.js";
import { MAX_DEPTH } from "../../vss/repository/model/paths.js";
import { changeFolders } from "../../vss/store/data-folder/change-folders.js";
import { findHead, type Head } from "../../vss/store/data-folder/head.js";
import type { ItemEvent } from "../../vss/store/format/events.js";
import type { Facts } from "../../vss/store/format/facts.js";
import type { Listing } from "../../vss/store/format/listing.js";
import type { LoggedEvent } from "../../vss/store/format/log-writer.js";
import { type Physical, ROOT } from "../../vss/store/format/physical.js";
import type { Inventory } from "../../vss/store/inspect/inventory.js";
import type { JournalScan } from "../../vss/store/inspect/scan-journal.js";
import { Snapshot } from "../../vss/store/read/snapshot.js";

export interface SurveyedItem {
  physical: Physical;
  /** Its history as the journal and its log tell it together. */
  history: LoggedEvent[];
  /** Its history as its own log tells it, where that log is sound. Passes 2 and 3 compare these with each other. */
  events: ItemEvent[];
  facts: Facts;
  /** For a project: its list as its log gives it, and as its data file has it. */
  listing?: Listing;
  stored?: Listing;
}

export interface Counts {
  projects: number;
  files: number;
  versions: number;
  /** The size of all the versions that were rebuilt and hashed. */
  bytes: number;
}

export interface Survey {
  location: Location;
  baseline: Baseline;
  /** The last change. Where the journal has lost its end, the logs and the folders show how far it went. */
  end: number;
  journal: JournalScan;
  inventory: Inventory;
  /** Empty files under names that no log gives. A stalled writer can make them, but never fill them. */
  placeholders: string[];
  items: Map<Physical, SurveyedItem>;
  /** Destroyed items whose logs have been removed. */
  discarded: Set<Physical>;
  /** The items that were looked at, when that was not all of them. */
  scope: ReadonlySet<Physical> | undefined;
  counts: Counts;
}

/** The one change as of which everything is judged. */
export interface Baseline {
  snapshot: Snapshot;
  /** Infinity where the end of the journal is damaged. Nobody can write then, so all that is on disk counts. */
  last: number;
  isPlanDamaged: boolean;
}

function headless(disk: Disk): Head {
  const commit = {
    first: Infinity,
    last: Infinity,
    id: "",
    previous: "",
    time: 0,
    lastPhysical: ROOT,
    marks: {},
    seals: {},
  };
  const folder = changeFolders(disk).at(-1) ?? 0;
  return { commit, folder, mayBePending: true, isCounted: false };
}

export function newestBaseline(disk: Disk, isJournalShort = false): Baseline {
  const head = (isJournalShort ? undefined : unlessDamaged(() => findHead(disk))) ?? headless(disk);
  const snapshot = unlessDamaged(() => new Snapshot(disk, head));
  return {
    snapshot: snapshot ?? new Snapshot(disk, { ...head, mayBePending: false }),
    last: head.commit.last,
    isPlanDamaged: !snapshot,
  };
}

/** A link that is live if any is, else a deleted one, else one that has been removed. */
function bestLink(history: readonly LoggedEvent[]): ItemEvent<"link"> | undefined {
  const links: Array<{ link: ItemEvent<"link">; rank: number }> = [];
  for (const { event } of history) {
    if (event.type !== "link" && event.type !== "unlink") continue;
    const before = links.find(({ link }) => link.project === event.project);
    if (event.type === "unlink") {
      if (before) before.rank = 2;
    } else if (before) Object.assign(before, { link: event, rank: event.deleted ? 1 : 0 });
    else links.push({ link: event, rank: event.deleted ? 1 : 0 });
  }
  return links.sort((a, b) => a.rank - b.rank)[0]?.link;
}

/** One path for an item, a live one if it has any. A destroyed item has the last one that it had. */
export function pathFinder(
  historyOf: (item: Physical) => readonly LoggedEvent[] | undefined,
): (item: Physical) => string | undefined {
  const known = new Map<Physical, string | undefined>([[ROOT, "$/"]]);
  const pathOf = (item: Physical, depth = 0): string | undefined => {
    if (known.has(item) || depth > 2 * MAX_DEPTH) return known.get(item);
    const link = bestLink(historyOf(item) ?? []);
    const above = link && pathOf(link.project, depth + 1);
    const path = above && `${above === "$/" ? "$" : above}/${link.name}`;
    known.set(item, path);
    return path;
  };
  return (item) => pathOf(item);
}
