// From what the user named to the catalog of an archive.
import { codeOf, invalidArgument, VssError } from "../../base/errors.js";
import type { Context } from "../../repository/database/database.js";
import { type Item, itemIn, placesOf } from "../../repository/model/items.js";
import { type ProjectPath, parentPath } from "../../repository/model/paths.js";
import { type At, parseAt } from "../../repository/model/version-selector.js";
import { fileVersion } from "../../repository/select/file-versions.js";
import { itemAsOf } from "../../repository/select/item-as-of.js";
import { loadTree } from "../../repository/select/preload-tree.js";
import { deletedItemsOf, oneItem } from "../../repository/select/select-items.js";
import { wholeTree } from "../../repository/select/walk.js";
import { eventsOfType, type ItemEvent, type Moment, momentOf } from "../../store/format/events.js";
import { isPhysical, type Physical, ROOT } from "../../store/format/physical.js";
import { ARCHIVE_FORMAT, type ArchivedItem, type Catalog, type Origin, type Root } from "../format/catalog.js";
import { Cut } from "./cut-history.js";
import { inheritedLabels } from "./inherited-labels.js";
import { ALWAYS, isBy, Reach } from "./reach.js";

export interface Selection {
  /** Only the versions up to and including this one. */
  through?: At;
  /** Only the deleted items in the project, or the item itself if it is deleted. */
  deletedOnly?: boolean;
  comment?: string;
}

export interface Gathered {
  catalog: Catalog;
  /** The archived items, in today's tree. */
  roots: Item[];
}

function deletedRoots(context: Context, written: string): { path: ProjectPath; roots: Item[] } {
  const path = context.db.resolve(context, written);
  let top: Item;
  try {
    top = oneItem(context, written);
  } catch (error) {
    if (codeOf(error) !== "NOT_FOUND") throw error;
    return { path, roots: deletedItemsOf(context, [written]) };
  }
  const projects = top.kind === "project" ? [top, ...wholeTree(context, top)] : [];
  const roots = projects
    .filter(({ kind }) => kind === "project")
    .flatMap((project) =>
      context.view
        .listing(project.physical)
        .all()
        .flatMap((entry) => (entry.deleted ? [itemIn(project, entry)] : [])),
    );
  if (roots.length > 0) return { path: top.path, roots };
  throw new VssError("NOT_FOUND", `${top.path} holds no deleted items.`, { item: top.path });
}

/** The moment that the version names, and for a file its number. */
function pointOf(context: Context, item: Item, through: At): { moment: Moment; version?: number } {
  const then = itemAsOf(context, item.path, parseAt(through));
  if (item.kind === "project" && then.physical === item.physical && then.asOf) return { moment: then.asOf.moment };
  const old = item.kind === "file" && then.kind === "file" ? fileVersion(context, then) : undefined;
  const own = old && fileVersion(context, { ...item, version: old.version });
  if (own && own.sha256 === old.sha256) return { moment: momentOf(own), version: own.version };
  throw invalidArgument(`At ${through}, ${item.path} was another item than it is now.`);
}

function rootOf({ physical, kind, name, parent = ROOT, path, pin, deleted }: Item, version = Infinity): Root {
  return {
    physical,
    kind,
    name,
    deleted,
    pin: pin && pin <= version ? pin : undefined,
    parent,
    parentPath: parentPath(path),
  };
}

function originsOf({ view }: Context, items: ReadonlyMap<Physical, ArchivedItem>, until: Moment): Origin[] {
  return eventsOfType(view.events(ROOT), "restored").flatMap(({ database, through, ...event }) => {
    const inside = Object.entries(event.items).filter(([there, here]) => isPhysical(there) && items.has(here));
    const isWhole = inside.length > 0 && isBy({ change: event.change + 1 }, until);
    return isWhole ? [{ database, through, items: Object.fromEntries(inside) }] : [];
  });
}

/** Notes each file's places outside the archive, as far as the user may see them. */
function noteShares(context: Context, { header, items }: Catalog): void {
  const { view, access } = context;
  const ownPlaces = new Set(header.roots.map(({ parent, physical }) => parent + physical));
  const isOutside = (project: Physical, file: Physical): boolean =>
    !items.has(project) && !ownPlaces.has(project + file);
  for (const file of items.values()) {
    if (file.kind !== "file" || file.role !== "member") continue;
    if (!view.facts(file.item).parents.some(({ project }) => isOutside(project, file.item))) continue;
    const outside = placesOf(view, file.item).filter(
      (place) => place.parent && isOutside(place.parent, file.item) && !place.deleted && access.may("read", place),
    );
    if (outside.length > 0) file.sharedWith = outside.map(({ path }) => path);
  }
}

function requireRead({ view, access }: Context, items: ReadonlyMap<Physical, ArchivedItem>): void {
  for (const { item, kind, role } of items.values()) {
    if (kind === "file" || role === "trace" || access.rightOn(item) !== "none") continue;
    for (const place of placesOf(view, item)) access.require("read", place);
  }
}

async function historyOf(
  context: Context,
  roots: readonly Item[],
  { moment, version }: { moment: Moment; version?: number },
): Promise<Map<Physical, ArchivedItem>> {
  const { snapshot, db, task } = context;
  await loadTree(snapshot, roots, (entry) => isBy(entry, moment), task);
  const reach = new Reach(context);
  for (const root of roots) reach.addRoot(root, moment);
  await reach.spread();
  const inherited = new Map<Physical, Array<ItemEvent<"label">>>();
  for (const [root, labels] of inheritedLabels(context, roots)) {
    const within = labels.filter((label) =>
      label.at ? isBy(label.at, moment) : label.version <= (version ?? Infinity),
    );
    inherited.set(root.physical, within);
    for (const label of within) reach.addExtra(label);
  }
  await reach.spread();
  reach.addOriginals();
  const after = snapshot.change + 1;
  const cut = new Cut(reach.items, { commit: after, change: after, ...db.author() });
  for (const { promoted = {} } of [...inherited.values()].flat()) {
    for (const [file, at] of Object.entries(promoted)) cut.need(file, at);
  }
  return cut.history(inherited);
}

export async function gather(context: Context, written: string, selection: Selection): Promise<Gathered> {
  const { db, snapshot } = context;
  const { through, deletedOnly, comment } = selection;
  if (through !== undefined && deletedOnly) {
    throw invalidArgument("--through and --deleted-only cannot be combined.", "Make two archives.");
  }
  const top = deletedOnly ? undefined : oneItem(context, written);
  const { path, roots } = top ? { path: top.path, roots: [top] } : deletedRoots(context, written);
  const point = top && through !== undefined ? pointOf(context, top, through) : undefined;
  const items = await historyOf(context, roots, point ?? { moment: ALWAYS });
  requireRead(context, items);
  const { last, id } = snapshot.head.commit;
  const header: Catalog["header"] = {
    product: "vss",
    format: ARCHIVE_FORMAT,
    database: db.guid,
    commit: { last, id },
    ...db.author(comment),
    path,
    through: point?.moment,
    deletedOnly: deletedOnly || undefined,
    roots: roots.map((root) => rootOf(root, point?.version)),
    origins: originsOf(context, items, point?.moment ?? ALWAYS),
  };
  noteShares(context, { header, items });
  return { catalog: { header, items }, roots };
}
