import { VssError } from "../../base/errors.js";
import type { Database, WriteContext, WriteOptions } from "../database/database.js";
import type { Item } from "../model/items.js";
import { type FileVersion, fileVersion } from "../select/file-versions.js";
import { filesMatching } from "../select/select-items.js";
import { checkoutsThrough, refuseIfHeldByOthers, releaseCheckout } from "../tree/checkouts.js";
import { entryFor, refTo, removeEntry, setEntry } from "../tree/entries.js";
import { copyAsBranch, type NextVersion } from "./branch-copy.js";
import type { VersionedRef, VersionedResult } from "./targets.js";

/** Replaces the file's entry with a branch. The user's own check-out there goes with it. */
export async function branchInPlace(context: WriteContext, file: FileVersion, next?: NextVersion): Promise<Item> {
  const { project, entry } = entryFor(context, file);
  const checkouts = checkoutsThrough(context, file);
  refuseIfHeldByOthers(context, file, checkouts);
  const physical = await copyAsBranch(context, file, next);
  for (const checkout of checkouts) {
    const { user, machine, folder, version, time, comment } = checkout;
    releaseCheckout(context, file.physical, checkout);
    context.tx.record(physical, { type: "checkout", project, folder, version }, { user, machine, time, comment });
  }
  removeEntry(context.tx, project, entry, "branch");
  setEntry(context.tx, project, { ...entry, physical, pin: undefined }, "branch");
  return { ...file, physical, pin: undefined };
}

export function isShared({ view }: WriteContext, file: Item): boolean {
  return view.facts(file.physical).parents.length > 1;
}

/** Gives a shared file its own history from here on, starting from its pinned or newest version. */
export function branchFiles(db: Database, file: string, options: WriteOptions = {}): VersionedResult {
  return db.write(options, async (context) => {
    const items: VersionedRef[] = [];
    for (const found of filesMatching(context, file)) {
      context.access.require("add", found);
      if (!isShared(context, found)) {
        throw new VssError("NOT_SHARED", `${found.path} is in no other project, so there is nothing to branch from.`, {
          item: found.path,
          hint: "`vss share --branch` makes a branch in another project.",
        });
      }
      const at = fileVersion(context, found);
      items.push({ ...refTo(await branchInPlace(context, at)), version: at.version });
    }
    return { items };
  });
}
