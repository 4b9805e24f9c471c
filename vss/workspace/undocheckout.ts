import { codeOf, explain, messageOf } from "../base/errors.js";
import { plural } from "../base/text.js";
import type { Changed, Database, WriteOptions } from "../repository/database/database.js";
import { isSameUser } from "../repository/model/accounts.js";
import { ConfirmationNeeded } from "../repository/model/errors.js";
import type { ProjectPath } from "../repository/model/paths.js";
import { fileVersion } from "../repository/select/file-versions.js";
import { checkoutsOf, releaseCheckout } from "../repository/tree/checkouts.js";
import { Fetcher } from "./fetching/fetcher.js";
import { inspect } from "./scan/detect-edits.js";
import type { Spot } from "./state/working-folder.js";
import { localPath, statsAt } from "./state/working-folder.js";
import { Workspace } from "./state/workspace.js";
import { type HeldOptions, heldFiles } from "./storing/checked-out-files.js";

export interface UndoCheckoutOptions extends WriteOptions, HeldOptions {
  /** The user has agreed to lose their edits. */
  confirmed?: boolean;
  /** Leave the working files as they are, edits included. */
  noGet?: boolean;
  writable?: boolean;
}

export interface Released {
  path: ProjectPath;
  user: string;
  /** Null when the working file is not at hand. */
  file: string | null;
  /** Edits in the working file were thrown away. */
  discarded: boolean;
  /** Why the newest version could not be put back. The check-out has ended all the same. */
  notRestored?: string;
}

/** Windows says so with EBUSY. A program that lets others read shows only when the file is put back. */
function refuseIfInUse(spot: Spot): void {
  try {
    const { fs } = spot.folder;
    if (statsAt(spot)?.isFile()) fs.openNoFollow(localPath(spot)).close();
  } catch (error) {
    if (codeOf(error) === "EBUSY") throw error;
  }
}

/** Releases check-outs without a new version, and puts the newest version back. An admin can give `of` another user. */
export async function undoCheckout(
  db: Database,
  items: readonly string[],
  options: UndoCheckoutOptions = {},
): Promise<Changed<{ files: Released[] }>> {
  const { of, noGet, confirmed, dryRun, writable } = options;
  const isOwn = of === undefined || isSameUser(of, db.user);
  const { workspace, found, change } = await db.write({ ...options, isAdministration: !isOwn }, async (context) => {
    if (!isOwn) context.access.requireAdmin("undo another user's check-outs");
    const workspace = new Workspace(context);
    const fetcher = new Fetcher(workspace);
    const found = [];
    for (const held of await heldFiles(workspace, items, options)) {
      const local = held.spot && !noGet ? await inspect(context, held.spot, held.item) : undefined;
      found.push({
        ...held,
        local,
        discarded: local?.state !== "blocked" && Boolean(local && fetcher.reasonToKeep(local)),
      });
    }
    const edited = found.filter(({ discarded }) => discarded).map(({ spot }) => spot && localPath(spot));
    if (edited.length > 0 && !confirmed && !dryRun) {
      const others = edited.length > 1 ? ` and ${plural(edited.length - 1, "other file")}` : "";
      throw new ConfirmationNeeded(`This would throw away your edits to ${edited[0]}${others}.`, edited[0]);
    }
    for (const { spot, discarded } of found) if (spot && discarded && !dryRun) refuseIfInUse(spot);
    for (const { item, checkout } of found) {
      const going = checkoutsOf(context, item.physical).filter((one) =>
        isOwn ? one === checkout : isSameUser(one.user, checkout.user),
      );
      for (const one of going) releaseCheckout(context, item.physical, one);
    }
    return { workspace, found };
  });

  const notRestored = new Map<object, string>();
  if (!dryRun) {
    await workspace.updateFolders(async () => {
      const fetcher = new Fetcher(workspace, { writable });
      for (const one of found) {
        const { item, spot, local, discarded } = one;
        if (!spot || !local) continue;
        try {
          const file = fileVersion(workspace.context, item);
          // Only the edits that the user agreed to lose: `write` refuses a file that has changed again since.
          if (discarded) await fetcher.write(spot, file, local.stats, writable === true);
          else await fetcher.fetch(spot, file);
        } catch (error) {
          notRestored.set(one, messageOf(explain(error)));
        }
      }
    });
  }
  const files = found.map(
    (one): Released => ({
      path: one.item.path,
      user: one.checkout.user,
      file: one.spot ? localPath(one.spot) : null,
      discarded: one.discarded && !notRestored.has(one),
      ...(notRestored.has(one) && { notRestored: notRestored.get(one) }),
    }),
  );
  return { change, files };
}
