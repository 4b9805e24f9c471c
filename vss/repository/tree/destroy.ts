// Destroy and purge: content really goes. The item's log stays, with its facts alone, until `analyze --delete-unused`.
import { messageOf, VssError } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import { sweepCopies } from "../../store/apply/sweep.js";
import { LABELS, RELEASES } from "../../store/format/index-rows.js";
import type { Physical } from "../../store/format/physical.js";
import type { Changed, Context, Database, WriteContext, WriteOptions } from "../database/database.js";
import { ConfirmationNeeded } from "../model/errors.js";
import { type Item, projectOf, ROOT_ITEM } from "../model/items.js";
import { isDestroyed } from "../model/parent-projects.js";
import { deletedItemsOf, itemsOf, outermost } from "../select/select-items.js";
import { childrenOf, wholeTree } from "../select/walk.js";
import { endCheckoutsOnLeaving } from "./checkouts.js";
import { type EntryAction, entryFor, type ItemRef, refTo, removeEntry } from "./entries.js";

export interface DestroyOptions extends WriteOptions {
  /** The user has agreed that content will be lost for good. */
  confirmed?: boolean;
  /** Even what a release depends on. */
  force?: boolean;
}

export interface Destroyed {
  items: ItemRef[];
  /** The files whose content is gone, because no other project has them. */
  erased: ItemRef[];
}

/** Everything in the trees of all releases, with the release's name. Rights play no part: nothing here is shown. */
export function* releasedItems(context: Context): Generator<{ item: Item; release: string }> {
  const labels = context.snapshot.index(LABELS);
  const before = { ...context, view: context.snapshot };
  const seen = new Set<string>();
  for (const { item, labelled, label: name, name: product, version } of context.snapshot.index(RELEASES).values()) {
    const label = labels.get(labelled + name);
    if (!label?.at || seen.has(item + labelled + name) || isDestroyed(before.view, item)) continue;
    seen.add(item + labelled + name);
    const items: Item[] = [{ ...ROOT_ITEM, physical: item, asOf: { moment: label.at, label } }];
    for (const found of items) {
      yield { item: found, release: `${product} ${version}` };
      if (found.kind === "project")
        for (const child of childrenOf(before, found, { onGone: () => {} })) items.push(child);
    }
  }
}

export function refuseIfReleased(context: Context, going: readonly Item[], hint: string): void {
  const byPhysical = new Map(going.map((item) => [item.physical, item]));
  for (const { item, release } of releasedItems(context)) {
    const path = byPhysical.get(item.physical)?.path;
    if (path) throw new VssError("RELEASED", `The release ${release} depends on ${path}.`, { item: path, hint });
  }
}

/**
 * Takes items, and all that is in them, out of their projects. Those that then stand in no project are marked destroyed
 * and lose their content, and are returned. With `archive`, that is where their versions are said to be.
 */
export async function removeForGood(
  context: WriteContext,
  items: readonly Item[],
  action: EntryAction,
  archive?: string,
): Promise<Item[]> {
  const { tx, view, access, task } = context;
  const all = items.flatMap((item) => {
    entryFor(context, item);
    access.require("destroy", projectOf(item));
    return item.kind === "file" ? [item] : [...wholeTree(context, item, { withDeleted: true }).reverse(), item];
  });
  for (const item of all) access.require("destroy", item);
  const gone: Item[] = [];
  for (const item of all) {
    const { project, entry } = entryFor(context, item);
    if (item.kind === "file") endCheckoutsOnLeaving(context, item);
    removeEntry(tx, project, entry, action, { other: archive });
    await task.step();
    const { parents, version } = view.facts(item.physical);
    if (parents.length > 0) continue;
    gone.push(item);
    tx.record(item.physical, { type: "destroyed", value: true });
    if (item.kind === "project") continue;
    const kept = archive === undefined ? [] : (view.facts(item.physical).absent ?? []);
    tx.record(item.physical, {
      type: "absent",
      from: 1,
      to: version,
      reason: archive ? "archived" : "destroyed",
      archive,
    });
    for (const gap of kept) tx.record(item.physical, { type: "absent", ...gap });
    await tx.rewrite(item.physical);
  }
  return gone;
}

async function destroyFound(
  db: Database,
  action: "destroy" | "purge",
  options: DestroyOptions,
  find: (context: Context) => Item[],
): Promise<Changed<Destroyed>> {
  let erased: Physical[] = [];
  const result = await db.write(options, async (context) => {
    const items = find(context);
    const gone = await removeForGood(context, items, action);
    if (!options.force) refuseIfReleased(context, gone, "Give --force to destroy it all the same.");
    const files = gone.filter(({ kind }) => kind === "file");
    if (!options.confirmed && !options.dryRun) {
      const what = items.length === 1 ? items[0]?.path : plural(items.length, "item");
      throw new ConfirmationNeeded(
        `This would destroy ${what} for good, erasing every version of ${plural(files.length, "file")}.`,
        items[0]?.path,
      );
    }
    erased = files.map(({ physical }) => physical);
    return { items: items.map(refTo), erased: files.map(refTo) };
  });
  try {
    if (!options.dryRun) await sweepCopies(db.disk, erased);
  } catch (error) {
    options.onWarning?.(
      `Copies may remain in data/backup or data/changes. Run \`vss analyze --delete-backup --delete-unused\`. ${messageOf(error)}`,
    );
  }
  return result;
}

export function destroyItems(
  db: Database,
  items: readonly string[],
  options: DestroyOptions = {},
): Promise<Changed<Destroyed>> {
  return destroyFound(db, "destroy", options, (context) => outermost(itemsOf(context, items)));
}

/** Destroys items that have been deleted. */
export function purgeItems(
  db: Database,
  items: readonly string[],
  options: DestroyOptions = {},
): Promise<Changed<Destroyed>> {
  return destroyFound(db, "purge", options, (context) => deletedItemsOf(context, items));
}
