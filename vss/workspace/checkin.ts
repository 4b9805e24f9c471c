import { VssError } from "../base/errors.js";
import { plural } from "../base/text.js";
import { checkoutsOf, releaseCheckout } from "../repository/checkouts.js";
import type { Changed, Database, WriteContext, WriteOptions } from "../repository/database.js";
import { CheckedOutError, describeCheckout } from "../repository/errors.js";
import { atVersion, type FileVersion, fileVersion, isBinary } from "../repository/file-versions.js";
import type { Item } from "../repository/items.js";
import { mergeText } from "../repository/merge-text.js";
import { looksBinary } from "../repository/text-file.js";
import type { Checkout } from "../store/facts.js";
import type { Need } from "../store/read-ahead.js";
import { writeMerged } from "./conflicts.js";
import { conflictStands, stale } from "./errors.js";
import { Fetcher } from "./fetcher.js";
import { type FileStats, look } from "./file-stats.js";
import type { WorkingFile } from "./get.js";
import { type HeldFile, type HeldOptions, heldFiles } from "./held-files.js";
import { baseFor, baseVersion, inspect, isInDatabase } from "./inspect.js";
import { collapsedContent } from "./keywords.js";
import type { Placed } from "./selection.js";
import {
  mayReplace,
  recordMerges,
  refuseConflictMarkers,
  type Stored,
  settle,
  storedForm,
  storeLocal,
  successorNeed,
} from "./store-local.js";
import type { Base } from "./tracking.js";
import { isBystander } from "./twins.js";
import { localPath, type Spot } from "./working-folder.js";
import { Workspace } from "./workspace.js";

export interface CheckinOptions extends WriteOptions, Omit<HeldOptions, "of"> {
  /** Keep the files checked out. */
  keep?: boolean;
  /** Leave the files writable. */
  writable?: boolean;
  /** Check in files that did not start from the newest version, as they are. */
  force?: boolean;
}

export interface CheckedIn extends WorkingFile {
  action: "added" | "updated" | "merged" | "unchanged" | "deleted" | "renamed";
  kind: "file" | "project";
  version: number | null;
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

/** Ends a check-out, or with `keep` moves it up to the version just made. */
export function finishCheckout(
  context: WriteContext,
  { physical }: Pick<FileVersion, "physical">,
  checkout: Checkout,
  keep: boolean,
): void {
  const { version } = context.view.newest(physical);
  if (!checkoutsOf(context, physical).includes(checkout)) return;
  if (!keep) releaseCheckout(context, physical, checkout);
  else if (version !== checkout.version) {
    const { project, folder, user, machine, comment } = checkout;
    context.tx.record(physical, { type: "checkout", project, folder, version }, { user, machine, comment });
  }
}

async function checkInHeld(
  context: WriteContext,
  items: readonly string[],
  options: CheckinOptions,
): Promise<{ workspace: Workspace; stored: Stored[]; bystanders: Placed[] }> {
  const workspace = new Workspace(context);
  const held = await heldFiles(workspace, items, options);
  if (!options.recursive && held.length === 0) {
    const below = (await heldFiles(workspace, items, { ...options, recursive: true })).length;
    if (below > 0)
      context.task.warn(`You hold ${plural(below, "file")} in the projects below. Give -R to check those in.`);
  }
  const stored: Stored[] = [];
  const conflicts: Conflict[] = [];
  const bystanders: Placed[] = [];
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
    if (await isBystander(workspace, { item, checkout, spot }, held)) {
      bystanders.push({ item, spot });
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
  return { workspace, stored, bystanders };
}

export function checkedIn({ spot, file, isRewritten }: Stored, change: number): CheckedIn {
  const action =
    file.change !== change ? "unchanged" : file.version === 1 ? "added" : isRewritten ? "merged" : "updated";
  return { path: file.path, file: localPath(spot), action, kind: "file", version: file.version };
}

/** Checks in the files that this user holds, in one change. A file that has not changed is only released. */
export async function checkIn(
  db: Database,
  items: readonly string[] = ["."],
  options: CheckinOptions = {},
): Promise<Changed<{ files: CheckedIn[] }>> {
  try {
    const { workspace, stored, bystanders, change } = await db.write(options, (context) =>
      checkInHeld(context, items.length > 0 ? items : ["."], options),
    );
    const files = stored.map((one) => checkedIn(one, workspace.context.snapshot.change + 1));
    if (!options.dryRun) {
      await workspace.afterCommit(async () => {
        await settle(workspace, stored, () => options.keep === true || options.writable === true);
        const fetcher = new Fetcher(workspace, { writable: options.writable });
        for (const { item, spot } of bystanders)
          if (look(localPath(spot))) await fetcher.fetch(spot, fileVersion(workspace.context, item));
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
      options.onWarning?.(conflictStands(path, localPath(spot)).message);
    throw conflictStands(error.found[0].path, localPath(error.found[0].spot));
  }
}
