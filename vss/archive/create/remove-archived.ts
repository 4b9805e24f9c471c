// `archive --delete`: takes out of the database what a proved archive holds, and nothing else.

import { VssError } from "../../base/errors.js";
import type { Context, WriteContext } from "../../repository/database/database.js";
import { type Item, placesOf } from "../../repository/model/items.js";
import { childrenOf, wholeTree } from "../../repository/select/walk.js";
import { refuseIfHeld } from "../../repository/tree/checkouts.js";
import { refuseIfReleased, removeForGood } from "../../repository/tree/destroy.js";
import { absenceOf, storedVersions } from "../../store/format/facts.js";
import { type Physical, ROOT } from "../../store/format/physical.js";
import type { VersionEvent } from "../../store/read/read-version.js";
import { type Catalog, heldVersions } from "../format/catalog.js";
import { mergedVersions, ownVersions, runsOf } from "../history/merge-versions.js";
import type { Gathered } from "./gather.js";
import { type KeptReason, Needs } from "./needed-versions.js";

export interface Removed {
  /** The versions that left the database, and their size unpacked. */
  versions: number;
  bytes: number;
  /** With `through`: archived versions that stay, other than each file's newest. */
  kept: Array<{ path: string; version: number; reason: Exclude<KeptReason, "newest"> }>;
}

/** What was removed, and the files that lost content. */
export type Removal = Removed & { files: Physical[] };

function changedMeanwhile(path: string): VssError {
  return new VssError("CHANGED_MEANWHILE", `${path} changed while it was being archived.`, {
    item: path,
    hint: "Run the command again.",
  });
}

/** The roots as they stand now, with all that lies in them. None may be checked out. */
function treeNow(context: Context, roots: readonly Item[]): { tops: Item[]; all: Item[] } {
  const tops = roots.map(({ physical, parent, path }) => {
    const place = placesOf(context.view, physical).find((one) => one.parent === parent);
    if (!place) throw changedMeanwhile(path);
    return place;
  });
  const all = tops.flatMap((top) =>
    top.kind === "file" ? [top] : [top, ...wholeTree(context, top, { withDeleted: true })],
  );
  for (const item of all) if (item.kind === "file") refuseIfHeld(context, item);
  return { tops, all };
}

function count(removal: Removal, file: Physical, versions: readonly VersionEvent[]): void {
  removal.files.push(file);
  removal.versions += versions.length;
  for (const { size } of versions) removal.bytes += size;
}

async function removeWhole(
  context: WriteContext,
  { catalog, roots }: Gathered,
  archive: string,
  force: boolean,
): Promise<Removal> {
  const { snapshot } = context;
  const { tops, all } = treeNow(context, roots);
  for (const { physical, path } of all) {
    const { commit, listed = 0 } = snapshot.facts(physical);
    const isArchived =
      catalog.items.has(physical) && (physical === ROOT ? listed : commit) <= catalog.header.commit.last;
    if (!isArchived) throw changedMeanwhile(path);
  }
  if (tops.some((top, at) => Boolean(top.deleted) !== Boolean(roots[at]?.deleted)))
    throw changedMeanwhile(catalog.header.path);
  const going = tops.flatMap((top) =>
    top.physical === ROOT ? childrenOf(context, top, { withDeleted: true }) : [top],
  );
  const gone = await removeForGood(context, going, "archive", archive);
  if (!force) refuseIfReleased(context, gone, "Give --force to take it out all the same.");
  const removal: Removal = { versions: 0, bytes: 0, kept: [], files: [] };
  for (const { physical, kind } of gone)
    if (kind === "file") count(removal, physical, storedVersions(snapshot.events(physical), snapshot.facts(physical)));
  return removal;
}

async function shedVersions(
  context: WriteContext,
  catalog: Catalog,
  files: readonly Item[],
  archive: string,
): Promise<Removal> {
  const { tx, view, access, task } = context;
  const needs = new Needs(context);
  const removal: Removal = { versions: 0, bytes: 0, kept: [], files: [] };
  task.begin("Removing old versions", files.length);
  for (const { physical, path } of files) {
    await task.step();
    const archived = catalog.items.get(physical);
    const whyKept = needs.of(physical);
    const going = (archived ? heldVersions(archived) : []).filter((event) => {
      if (absenceOf(view.facts(physical), event.version)) return false;
      const reason = whyKept(event);
      if (reason && reason !== "newest") removal.kept.push({ path, version: event.version, reason });
      return !reason;
    });
    if (going.length === 0) continue;
    // A shared file loses them in every project.
    for (const place of placesOf(view, physical)) access.require("destroy", place);
    const numbers = new Set(going.map(({ version }) => version));
    const staying = ownVersions(context, physical, numbers);
    for (const run of runsOf(numbers)) tx.record(physical, { type: "absent", ...run, reason: "archived", archive });
    await tx.rewrite(physical, mergedVersions(context, [staying]), { keepData: true });
    count(removal, physical, going);
  }
  return removal;
}

export async function removeArchived(
  context: WriteContext,
  gathered: Gathered,
  archive: string,
  force = false,
): Promise<Removal> {
  await context.snapshot.loadLogs([...gathered.catalog.items.keys()], context.task, true);
  if (!gathered.catalog.header.through) return removeWhole(context, gathered, archive, force);
  const { all } = treeNow(context, gathered.roots);
  for (const item of all) context.access.require("destroy", item);
  const files = new Map(all.filter(({ kind }) => kind === "file").map((file) => [file.physical, file]));
  return shedVersions(context, gathered.catalog, [...files.values()], archive);
}
