// What an archive holds, for people and scripts.
import { childPath, type ProjectPath } from "../../repository/model/paths.js";
import { eventsOfType, type Kind } from "../../store/format/events.js";
import { type Entry, Listing } from "../../store/format/listing.js";
import { ROOT } from "../../store/format/physical.js";
import { type ArchivedItem, type Catalog, factsOf, heldVersions } from "./catalog.js";

export interface ArchiveSummary {
  file: string;
  format: number;
  /** What was archived, and from which database at which change. */
  path: ProjectPath;
  database: string;
  sourceChange: number;
  /** The last change whose versions it holds, if it was made with `through`. */
  through: number | null;
  deletedOnly: boolean;
  user: string;
  /** ISO 8601, UTC. */
  time: string;
  comment: string;
  projects: number;
  files: number;
  /** The versions whose content it holds, and their size unpacked. */
  versions: number;
  bytes: number;
  labels: number;
}

export interface ArchiveEntry {
  path: ProjectPath;
  kind: Kind;
  version: number;
  /** For a file: how many of its versions the archive holds. */
  versions: number;
  deleted: boolean;
}

function labelCount({ events }: ArchivedItem): number {
  const last = new Map(eventsOfType(events, "label").map((label) => [label.name, label]));
  return [...last.values()].filter(({ action }) => action !== "remove").length;
}

export function summaryOf(file: string, { header, items }: Catalog): ArchiveSummary {
  const { format, path, database, user, comment = "" } = header;
  const real = [...items.values()].filter(({ role }) => role !== "trace");
  const held = real.flatMap(heldVersions);
  const files = real.filter(({ kind }) => kind === "file").length;
  return {
    file,
    format,
    path,
    database,
    sourceChange: header.commit.last,
    through: header.through?.change ?? null,
    deletedOnly: header.deletedOnly === true,
    user,
    time: new Date(header.time).toISOString(),
    comment,
    projects: real.length - files,
    files,
    versions: held.length,
    bytes: held.reduce((sum, { size }) => sum + size, 0),
    labels: real.reduce((sum, item) => sum + labelCount(item), 0),
  };
}

export interface Placed {
  item: ArchivedItem;
  path: ProjectPath;
  entry: Entry;
  /** Undefined for a root. */
  parent: ArchivedItem | undefined;
  isDeleted: boolean;
}

/** The archive's tree below one entry, each project before what lies in it. */
export function* placesIn(catalog: Catalog, entry: Entry, above: ProjectPath, parent?: Placed): Generator<Placed> {
  const item = catalog.items.get(entry.physical);
  if (!item) return;
  const path = entry.physical === ROOT ? above : childPath(above, entry.name);
  const placed = { item, path, entry, parent: parent?.item, isDeleted: Boolean(entry.deleted || parent?.isDeleted) };
  yield placed;
  for (const child of Listing.from(item.events).all()) yield* placesIn(catalog, child, path, placed);
}

export function entriesOf(catalog: Catalog): ArchiveEntry[] {
  return catalog.header.roots
    .flatMap((root) => [...placesIn(catalog, root, root.parentPath)])
    .map(({ item, path, isDeleted }) => ({
      path,
      kind: item.kind,
      version: factsOf(item).version,
      versions: heldVersions(item).length,
      deleted: isDeleted,
    }));
}
