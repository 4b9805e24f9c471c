// Items as they are reached through a path, now or as of some moment.
import { compareMoments, type Kind, type Moment } from "../../store/format/events.js";
import type { Label } from "../../store/format/index-rows.js";
import { type Entry, Listing } from "../../store/format/listing.js";
import { type Physical, ROOT } from "../../store/format/physical.js";
import type { View } from "../../store/read/view.js";
import { notFound, wrongKind } from "./errors.js";
import { endlessProjects, parentsOf } from "./parent-projects.js";
import { childPath, MAX_DEPTH, namesIn, type ProjectPath, parentPath, ROOT_PATH } from "./paths.js";

/** A past state of the tree. A label may take some files at other versions. */
export interface AsOf {
  moment: Moment;
  label?: Label;
}

/** An item in one project. A shared file is one physical item, and as many Items as it has projects. */
export interface Item {
  path: ProjectPath;
  name: string;
  physical: Physical;
  kind: Kind;
  parent: Physical | undefined;
  pin?: number;
  /** The change that deleted it, or a project above it. */
  deleted?: number;
  asOf?: AsOf;
  /** For a file: the version that was asked for. */
  version?: number;
}

export const ROOT_ITEM: Item = { path: ROOT_PATH, name: "", physical: ROOT, kind: "project", parent: undefined };

export function itemIn(project: Item, { physical, kind, name, pin, deleted }: Entry): Item {
  const path = childPath(project.path, name);
  return {
    path,
    name,
    physical,
    kind,
    parent: project.physical,
    pin,
    deleted: deleted ?? project.deleted,
    asOf: project.asOf,
  };
}

export function listingOf(view: View, { physical, asOf }: Pick<Item, "physical" | "asOf">): Listing {
  if (!asOf) return view.listing(physical);
  const then = Listing.from(view.events(physical).filter((event) => compareMoments(event, asOf.moment) <= 0));
  const extra = asOf.label?.extra?.filter(({ project }) => project === physical) ?? [];
  if (extra.length === 0) return then;
  const replaced = new Set(extra.map(({ name }) => then.named(name)));
  return new Listing([...then.unsorted().filter((entry) => !replaced.has(entry)), ...extra]);
}

export function childNamed(view: View, project: Item, name: string): Item | undefined {
  const entry = project.kind === "project" ? listingOf(view, project).named(name) : undefined;
  return entry && itemIn(project, entry);
}

/** The items along a path, from `from` down, as far as they exist. */
export function trail(view: View, names: readonly string[], from: Item = ROOT_ITEM): Item[] {
  const items = [from];
  let current: Item | undefined = from;
  for (const name of names) {
    current = childNamed(view, current, name);
    if (!current) break;
    items.push(current);
  }
  return items;
}

export function itemAt(view: View, path: ProjectPath): Item | undefined {
  const names = namesIn(path);
  return trail(view, names)[names.length];
}

export function requireItem(view: View, path: ProjectPath, kind?: Kind): Item {
  const item = itemAt(view, path);
  if (!item) throw notFound(path);
  if (kind && item.kind !== kind) throw wrongKind(item.path, kind);
  return item;
}

/** The project that holds the item. */
export function projectOf(item: Item): Pick<Item, "kind" | "physical" | "parent" | "path"> {
  return { kind: "project", physical: item.parent ?? ROOT, parent: undefined, path: parentPath(item.path) };
}

/** Every place where an item stands now, deleted ones included. A destroyed item has none. */
export function placesOf(view: View, physical: Physical, depth = 0): Item[] {
  if (physical === ROOT) return [ROOT_ITEM];
  if (depth > 2 * MAX_DEPTH) throw endlessProjects(physical);
  return parentsOf(view, physical).flatMap(({ project }) => {
    const [above] = placesOf(view, project, depth + 1);
    const entry = view.listing(project).get(physical);
    return above && entry ? [itemIn(above, entry)] : [];
  });
}
