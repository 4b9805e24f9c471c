// Create, delete, recover, rename and move.
import { invalidArgument, messageOf, VssError } from "../base/errors.js";
import { foldName } from "../base/text.js";
import type { Kind } from "../store/events.js";
import { USERS } from "./accounts.js";
import { ancestry } from "./ancestry.js";
import { letGo, refuseIfHeldByOthers } from "./checkouts.js";
import type { Changed, Context, Database, WriteContext, WriteOptions } from "./database.js";
import { claimName, ensureProject, entryFor, removeEntry, setEntry } from "./entries.js";
import { nameClash } from "./errors.js";
import { type Item, itemAt, placesOf, projectOf, requireItem } from "./items.js";
import { checkDepth, childPath, namesIn, type ProjectPath, parentPath, pathBelow } from "./paths.js";
import { deletedItemsOf, itemsOf, oneItem } from "./select.js";
import { wholeTree } from "./walk.js";

export interface ItemRef {
  path: ProjectPath;
  kind: Kind;
  physical: string;
}

export interface MovedItem extends ItemRef {
  from: ProjectPath;
}

export function refTo({ path, kind, physical }: Item): ItemRef {
  return { path, kind, physical };
}

/** Makes projects, and those above them where they are missing. */
export function createProjects(
  db: Database,
  projects: readonly string[],
  options: WriteOptions = {},
): Promise<Changed<{ items: ItemRef[] }>> {
  return db.write(options, (context) => {
    const items: ItemRef[] = [];
    for (const written of projects) {
      const path = db.resolve(context, written);
      const existing = itemAt(context.view, path);
      if (existing) throw nameClash(path, existing.path);
      ensureProject(context, path, (made) => items.push(refTo(made)));
    }
    return { items };
  });
}

export function markDeleted(context: WriteContext, item: Item): void {
  const { project, entry } = entryFor(context, item);
  context.access.require("add", projectOf(item));
  for (const inside of wholeTree(context, item)) {
    context.access.require("add", inside);
    if (inside.kind === "file") letGo(context, inside);
  }
  context.access.require("add", item);
  setEntry(context.tx, project, { ...entry, deleted: context.tx.change }, "delete");
}

/** An item inside another of the list goes with that one. */
export function outermost(items: readonly Item[]): Item[] {
  const projects = items.filter(({ kind }) => kind === "project");
  return items.filter((item) => !projects.some((project) => pathBelow(project.path, item.path)));
}

/** Deletes items so that `recoverItems` can bring them back. Working files stay until the next recursive get. */
export function deleteItems(
  db: Database,
  items: readonly string[],
  options: WriteOptions = {},
): Promise<Changed<{ items: ItemRef[] }>> {
  return db.write(options, (context) => {
    const found = outermost(itemsOf(context, items));
    for (const item of found) markDeleted(context, item);
    return { items: found.map(refTo) };
  });
}

/** Of several deleted items with one name, the one deleted last comes back. */
export function recoverItems(
  db: Database,
  items: readonly string[],
  options: WriteOptions = {},
): Promise<Changed<{ items: ItemRef[] }>> {
  return db.write(options, (context) => {
    const byPath = new Map(
      deletedItemsOf(context, items)
        .reverse()
        .map((item) => [foldName(item.path), item]),
    );
    const found = [...byPath.values()].reverse();
    for (const item of found) {
      const { project, entry } = entryFor(context, item);
      context.access.require("add", projectOf(item));
      claimName(context, requireItem(context.view, parentPath(item.path)), item.name);
      setEntry(context.tx, project, { ...entry, deleted: undefined }, "recover");
    }
    return { items: found.map(refTo) };
  });
}

/** A shared file is one item, so it takes the name in every project. */
export function renameEverywhere(context: WriteContext, item: Item, name: string): MovedItem[] {
  entryFor(context, item);
  if (item.kind === "file") refuseIfHeldByOthers(context, item);
  context.access.require("add", item);
  return placesOf(context.view, item.physical).flatMap((place) => {
    const { project, entry } = entryFor(context, place);
    if (entry.deleted || entry.name === name) return [];
    context.access.require("add", projectOf(place));
    claimName(context, { ...projectOf(place), name: "" }, name, item.physical);
    setEntry(context.tx, project, { ...entry, name }, "rename", { other: entry.name });
    return [{ ...refTo(place), path: childPath(parentPath(place.path), name), from: place.path }];
  });
}

/** Working folders, cloaks and current projects are kept by path, so they follow a project to its new one. */
async function followInSettings(db: Database, moved: readonly MovedItem[], options: WriteOptions): Promise<void> {
  const projects = moved.filter(({ kind }) => kind === "project");
  if (projects.length === 0 || options.dryRun) return;
  try {
    for (const { name } of await db.read({}, ({ view }) => view.table(USERS).users)) {
      for (const { from, path } of projects) await db.files.followMove(name, from, path);
    }
  } catch (error) {
    options.onWarning?.(`The change is safe, but some ss.ini still names the old path. ${messageOf(error)}`);
  }
}

export async function renameItem(
  db: Database,
  item: string,
  newName: string,
  options: WriteOptions = {},
): Promise<Changed<{ items: MovedItem[] }>> {
  const result = await db.write(options, (context) => {
    const found = oneItem(context, item);
    if (!newName.includes("/")) return { items: renameEverywhere(context, found, newName) };
    const name = pathBelow(parentPath(found.path), db.resolve(context, newName));
    if (!name || name.includes("/")) {
      throw invalidArgument(
        `${newName} is not in the project of ${found.path}.`,
        "Give a name alone, or use `vss move`.",
      );
    }
    return { items: renameEverywhere(context, found, name) };
  });
  await followInSettings(db, result.items, options);
  return result;
}

/** Refuses to give a file a second entry in one project, deleted or not. */
export function refuseSecondEntry({ view }: Context, project: Item, file: Item): void {
  const entry = view.listing(project.physical).get(file.physical);
  if (!entry) return;
  const path = childPath(project.path, entry.name);
  throw new VssError(
    "ALREADY_SHARED",
    `${file.path} is already in ${project.path}${entry.deleted ? ", deleted" : ""}.`,
    {
      item: path,
      hint: entry.deleted ? "Use `vss recover` or `vss purge` on it first." : undefined,
    },
  );
}

function moveInto(context: WriteContext, item: Item, target: Item): MovedItem {
  const { project, entry } = entryFor(context, item);
  context.access.require("destroy", projectOf(item));
  context.access.require("add", target);
  if (item.kind === "file") refuseIfHeldByOthers(context, item);
  else if ([...ancestry(context.view, target.physical)].includes(item.physical)) {
    throw invalidArgument(`${item.path} cannot be moved into itself.`);
  }
  refuseSecondEntry(context, target, item);
  claimName(context, target, item.name);
  const path = childPath(target.path, item.name);
  // The move gives everything inside the rights of its new place.
  for (const inside of [item, ...wholeTree(context, item, { withDeleted: true })]) {
    if (inside.kind === "file") continue;
    context.access.require("destroy", inside);
    checkDepth(namesIn(path).length + namesIn(inside.path).length - namesIn(item.path).length, path);
  }
  removeEntry(context.tx, project, entry, "move-out", { other: target.path });
  setEntry(context.tx, target.physical, entry, "move-in", { other: parentPath(item.path) });
  return { ...refTo(item), path, from: item.path };
}

export async function moveItems(
  db: Database,
  item: string,
  project: string,
  options: WriteOptions = {},
): Promise<Changed<{ items: MovedItem[] }>> {
  const result = await db.write(options, (context) => {
    const target = oneItem(context, project, { kind: "project" });
    return { items: itemsOf(context, [item]).map((found) => moveInto(context, found, target)) };
  });
  await followInSettings(db, result.items, options);
  return result;
}
