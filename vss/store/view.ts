import type { ItemEvent } from "./events.js";
import type { Facts, VersionSummary } from "./facts.js";
import type { Listing } from "./listing.js";
import type { Physical } from "./physical.js";
import type { Table } from "./tables.js";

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
