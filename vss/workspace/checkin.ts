import { VssError } from "../base/errors.js";
import { plural } from "../base/text.js";
import type { Changed, Database, WriteContext, WriteOptions } from "../repository/database/database.js";
import { CheckedOutError, describeCheckout } from "../repository/model/errors.js";
import type { Item } from "../repository/model/items.js";
import { atVersion, fileVersion, isBinary } from "../repository/select/file-versions.js";
import { mergeText } from "../repository/text/merge-text.js";
import { looksBinary } from "../repository/text/raw-text.js";
import type { Checkout } from "../store/format/facts.js";
import type { Need } from "../store/read/read-ahead.js";
import { Fetcher } from "./fetching/fetcher.js";
import { writeMerged } from "./fetching/write-merged.js";
import type { FileStats } from "./files/file-stats.js";
import { collapsedContent } from "./files/keywords.js";
import { baseFor, baseVersion, inspect, isInDatabase } from "./scan/detect-edits.js";
import { stale, unresolvedConflict } from "./state/errors.js";
import type { Placed } from "./state/place-items.js";
import type { Base } from "./state/tracking.js";
import { localPath, type Spot, statsAt } from "./state/working-folder.js";
import { Workspace } from "./state/workspace.js";
import { type HeldFile, type HeldOptions, heldFiles } from "./storing/checked-out-files.js";
import type { CheckedIn } from "./storing/end-checkout.js";
import { checkedIn, finishCheckout } from "./storing/end-checkout.js";
import { isIdleCopy } from "./storing/shared-copies.js";
import {
  mayReplace,
  recordMerges,
  refuseConflictMarkers,
  type Stored,
  storedForm,
  storeLocal,
  successorNeed,
} from "./storing/store-file.js";
import { updateWorkingFiles } from "./storing/update-working-files.js";

export interface CheckinOptions extends WriteOptions, Omit<HeldOptions, "of"> {
  /** Keep the files checked out. */
  keep?: boolean;
  /** Leave the files writable. */
  writable?: boolean;
  /** Check in files that did not start from the newest version, as they are. */
  force?: boolean;
}

interface Conflict {
  spot: Spot;
  stats: FileStats;
  path: string;
  bytes: Buffer;
  base: Base;
}

/** Ends the transaction, so that the markers are written with nothing committed. */
class Conflicts extends Error {
  constructor(
    readonly workspace: Workspace,
    readonly found: [Conflict, ...Conflict[]],
  ) {
    super("merge conflicts");
  }
}

const STALE_HINT =
  "Get the newest version with `vss get --force` and edit again, or give --force to check in your file as it is.";

async function checkInOne(
  context: WriteContext,
  { item, checkout, spot }: HeldFile & { spot: Spot },
  force: boolean,
): Promise<Stored | Conflict> {
  context.access.require("checkout", item);
  const newest = atVersion(item, context.snapshot.newest(item.physical));
  const local = await inspect(context, spot, item);
  if (local.state === "missing" || local.state === "blocked") {
    throw new VssError("MISSING_FILE", `${item.path} is checked out, but ${localPath(spot)} is not there.`, {
      item: item.path,
      hint: "Put it back, or release it with `vss undocheckout`.",
    });
  }
  const { base, stats } = local;
  refuseConflictMarkers(spot, item, base, stats);
  const isUnedited = local.state === "clean" && isInDatabase(context, local.base);
  if (mayReplace(context, base, newest) && isUnedited) return { spot, file: newest, stats };
  if (mayReplace(context, base, newest) || force) return storeLocal(context, { spot, item, stats, base, newest });

  // Someone who held the file alongside us has checked it in.
  const ancestor = baseVersion(context, item, base);
  if (!ancestor || ancestor.version < checkout.version) throw stale(newest, base, STALE_HINT);
  if (isUnedited) return { spot, file: newest, stats, isRewritten: true };
  const ours =
    isBinary(context, newest) || isBinary(context, { ...ancestor, size: stats.size })
      ? undefined
      : storedForm(context, spot, stats, newest);
  const names: [string, string] = ["your working file", `${item.path} version ${newest.version}`];
  const merged =
    ours &&
    !looksBinary(ours) &&
    mergeText(await collapsedContent(context, ancestor), ours, await collapsedContent(context, newest), names);
  if (!merged) throw stale(newest, base, STALE_HINT);
  if (merged.conflicts === 0) return storeLocal(context, { spot, item, stats, base, newest, merged: merged.bytes });
  const next = { ...baseFor(context, item.physical, newest), merged: base?.merged, conflict: true };
  return { spot, stats, path: item.path, bytes: merged.bytes, base: next };
}

async function checkInHeld(
  context: WriteContext,
  items: readonly string[],
  options: CheckinOptions,
): Promise<{ workspace: Workspace; stored: Stored[]; idleCopies: Placed[] }> {
  const workspace = new Workspace(context);
  const held = await heldFiles(workspace, items, options);
  if (!options.recursive && held.length === 0) {
    const below = (await heldFiles(workspace, items, { ...options, recursive: true })).length;
    if (below > 0)
      context.task.warn(`You hold ${plural(below, "file")} in the projects below. Give -R to check those in.`);
  }
  const stored: Stored[] = [];
  const conflicts: Conflict[] = [];
  const idleCopies: Placed[] = [];
  const finished: Array<[Item, Checkout]> = [];
  const away = held.find(
    ({ spot, item }) =>
      !spot && (held.every((one) => !one.spot) || items.some((one) => context.db.resolve(context, one) === item.path)),
  );
  if (away) throw new CheckedOutError(away.item.path, away.checkout);
  context.task.begin("Checking in", held.length);
  const needOf = ({ item }: HeldFile): Need => successorNeed(context, item);
  for await (const { item, checkout, spot } of context.snapshot.files.ahead.inTurn(held, needOf, context.task)) {
    if (!spot) {
      context.task.warn(`${item.path} stays checked out by ${describeCheckout(checkout)}.`);
      continue;
    }
    if (await isIdleCopy(workspace, { item, checkout, spot }, held)) {
      idleCopies.push({ item, spot });
      finished.push([item, checkout]);
      continue;
    }
    const outcome = await checkInOne(context, { item, checkout, spot }, options.force === true);
    if ("bytes" in outcome) conflicts.push(outcome);
    else {
      recordMerges(context, outcome);
      stored.push(outcome);
      finished.push([outcome.file, checkout]);
    }
    await context.task.step();
  }
  const [first, ...more] = conflicts;
  if (first) throw new Conflicts(workspace, [first, ...more]);
  for (const [file, checkout] of finished) finishCheckout(context, file, checkout, options.keep === true);
  return { workspace, stored, idleCopies };
}

/** Checks in the files that this user holds, in one change. A file that has not changed is only released. */
export async function checkIn(
  db: Database,
  items: readonly string[] = ["."],
  options: CheckinOptions = {},
): Promise<Changed<{ files: CheckedIn[] }>> {
  try {
    const { workspace, stored, idleCopies, change } = await db.write(options, (context) =>
      checkInHeld(context, items.length > 0 ? items : ["."], options),
    );
    const files = stored.map((one) => checkedIn(one, workspace.context.snapshot.change + 1));
    if (!options.dryRun) {
      await workspace.updateFolders(async () => {
        await updateWorkingFiles(workspace, stored, () => options.keep === true || options.writable === true);
        const fetcher = new Fetcher(workspace, { writable: options.writable });
        for (const { item, spot } of idleCopies)
          if (statsAt(spot)) await fetcher.fetch(spot, fileVersion(workspace.context, item));
      });
    }
    return { change, files };
  } catch (error) {
    if (!(error instanceof Conflicts)) throw error;
    if (!options.dryRun) {
      for (const { spot, stats, bytes, base } of error.found) await writeMerged(spot, stats, bytes, base);
      error.workspace.save();
    }
    for (const { path, spot } of error.found.slice(1))
      options.onWarning?.(unresolvedConflict(path, localPath(spot)).message);
    throw unresolvedConflict(error.found[0].path, localPath(error.found[0].spot));
  }
}
