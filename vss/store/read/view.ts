import type { ItemEvent } from "../format/events.js";
import type { Facts, VersionSummary } from "../format/facts.js";
import type { Listing } from "../format/listing.js";
import type { Physical } from "../format/physical.js";
import type { Table } from "../format/tables.js";

/** The database as of one change: a snapshot, or a transaction with what it has done so far. */
export interface View {
  facts(item: Physical): Facts;
  /** Oldest first. It reads the whole log. */
  events(item: Physical): readonly ItemEvent[];
  listing(project: Physical): Listing;
  /** The project that holds a project, if that is known without reading its log. */
  projectAbove?(project: Physical): Physical | undefined;
  newest(file: Physical): VersionSummary;
  table<T>(table: Table<T>): T;
}
