import type { WriteContext } from "../../repository/database/database.js";
import type { ProjectPath } from "../../repository/model/paths.js";
import type { ItemRef } from "../../repository/tree/entries.js";
import type { ArchivedItem, Catalog } from "../format/catalog.js";
import type { Versions } from "../format/read-archive.js";
import type { Placement } from "./match.js";

export interface Restoring {
  context: WriteContext;
  catalog: Catalog;
  /** The archive's path, for history. */
  file: string;
  placements: readonly Placement[];
  isPlaceGiven: boolean;
}

/** A file that was shared with a project outside the archive. */
export interface OutsideShare {
  path: ProjectPath;
  sharedWith: string[];
  /** Whether it is one file with those again. */
  linked: boolean;
}

export interface Restored {
  /** `new`: new items were made. `joined`: the database's own items got back what they lacked. */
  mode: "new" | "joined";
  /** Where the archived items are now. */
  items: ItemRef[];
  /** The projects and files that came into the tree, and the versions whose content did. */
  restored: { projects: number; files: number; versions: number };
  shares: OutsideShare[];
}

/** The facts are recorded first. The content follows as the archive streams by. */
export interface Plan {
  result: Restored;
  takerOf(file: ArchivedItem): ((versions: Versions) => Promise<void>) | undefined;
}
