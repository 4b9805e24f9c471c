// Rename and move.

import { invalidArgument, messageOf } from "../../base/errors.js";
import type { Changed, Database, WriteContext, WriteOptions } from "../database/database.js";
import { USERS } from "../model/accounts.js";
import { type Item, placesOf, projectOf } from "../model/items.js";
import { projectsAbove } from "../model/parent-projects.js";
import { checkDepth, childPath, namesIn, type ProjectPath, parentPath, pathBelow } from "../model/paths.js";
import { itemsOf, oneItem } from "../select/select-items.js";
import { wholeTree } from "../select/walk.js";
import { refuseIfHeldByOthers } from "./checkouts.js";
import type { ItemRef } from "./entries.js";
import { claimName, entryFor, refTo, refuseSecondEntry, removeEntry, setEntry } from "./entries.js";

export interface MovedItem extends ItemRef {
  from: ProjectPath;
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

function moveInto(context: WriteContext, item: Item, target: Item): MovedItem {
  const { project, entry } = entryFor(context, item);
  context.access.require("destroy", projectOf(item));
  context.access.require("add", target);
  if (item.kind === "file") refuseIfHeldByOthers(context, item);
  else if ([...projectsAbove(context.view, target.physical)].includes(item.physical)) {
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
