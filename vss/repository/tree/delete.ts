// Delete and recover. A deleted item keeps its place and its content.

import { foldName } from "../../base/text.js";
import type { Changed, Database, WriteContext, WriteOptions } from "../database/database.js";
import { type Item, projectOf, requireItem } from "../model/items.js";
import { parentPath } from "../model/paths.js";
import { deletedItemsOf, itemsOf, outermost } from "../select/select-items.js";
import { wholeTree } from "../select/walk.js";
import { endCheckoutsOnLeaving } from "./checkouts.js";
import type { ItemRef } from "./entries.js";
import { claimName, entryFor, refTo, setEntry } from "./entries.js";

export function markDeleted(context: WriteContext, item: Item): void {
  const { project, entry } = entryFor(context, item);
  context.access.require("add", projectOf(item));
  for (const inside of wholeTree(context, item)) {
    context.access.require("add", inside);
    if (inside.kind === "file") endCheckoutsOnLeaving(context, inside);
  }
  context.access.require("add", item);
  setEntry(context.tx, project, { ...entry, deleted: context.tx.change }, "delete");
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
