// Decides whether a working file holds edits, and which version it started from.

import { usingAsync } from "../../base/cleanup.js";
import { codeOf } from "../../base/errors.js";
import type { Context } from "../../repository/database/database.js";
import { isSameUser } from "../../repository/model/accounts.js";
import type { Item } from "../../repository/model/items.js";
import { atVersion, type FileVersion, MAX_TEXT_BYTES, numbered } from "../../repository/select/file-versions.js";
import { hashOf } from "../../store/format/digest.js";
import { eventsOfType, type Mode } from "../../store/format/events.js";
import type { VersionSummary } from "../../store/format/facts.js";
import { indexOf, type Physical } from "../../store/format/physical.js";
import { versionNumbered } from "../../store/read/read-version.js";
import { type FileJob, type Outcome, statsAfter } from "../files/file-jobs.js";
import { type FileStats, modeOf } from "../files/file-stats.js";
import { collapsedContent, collapseKeywords, hasKeywords } from "../files/keywords.js";
import { hashAsSeen, openLocal, readLocal } from "../files/read-file.js";
import type { Base } from "../state/tracking.js";
import { localPath, type Spot, statsAt } from "../state/working-folder.js";

export type Local =
  | { state: "missing"; base: Base | undefined; stats?: undefined }
  /** A folder, a device or a pipe has the name. */
  | { state: "blocked"; base: Base | undefined; stats: FileStats }
  /** It holds exactly its base. */
  | { state: "clean"; base: Base; stats: FileStats }
  | { state: "edited"; base: Base | undefined; stats: FileStats };

export function baseFor(
  { snapshot }: Context,
  physical: Physical,
  { version, sha256, mode, time }: VersionSummary,
  stats?: FileStats,
): Base {
  const modeless = (stats && modeOf(stats) !== mode) || undefined;
  return { physical, version, sha256, mode, time, seen: snapshot.change, stamp: stats?.stamp, modeless };
}

export function restamped(base: Base, stats: FileStats): Base {
  const { physical, version, sha256, mode, time, seen, modeless, merged, conflict } = base;
  return { physical, version, sha256, mode, time, seen, stamp: stats.stamp, modeless, merged, conflict };
}

/** The mode that a check-in would store. */
export function localMode(stats: FileStats, base: Pick<Base, "mode" | "modeless"> | undefined): Mode | undefined {
  const isUnknowable = base?.modeless || (process.platform === "win32" && base?.mode === "executable");
  return isUnknowable && !stats.isSymbolicLink() ? base?.mode : modeOf(stats);
}

export function isSameContent(a: Pick<Base, "sha256" | "mode">, b: Pick<Base, "sha256" | "mode">): boolean {
  return a.sha256 === b.sha256 && a.mode === b.mode;
}

/** The base as a version of `file`, if that file's history has it. A branch has those of its original. */
export function baseVersion(context: Context, file: Item, base: Base | undefined): FileVersion | undefined {
  const version = base && numbered(context, file, base.version);
  return version && version.sha256 === base.sha256 ? atVersion(file, version) : undefined;
}

/** False when the folder is ahead of the database, as after a recovery from a backup: the file may then be the only copy. */
export function isInDatabase(context: Context, base: Base): boolean {
  const { snapshot } = context;
  if (indexOf(base.physical) > indexOf(snapshot.head.commit.lastPhysical)) return false;
  try {
    const { kind, absent } = snapshot.facts(base.physical);
    const isLost = absent?.some(
      ({ from, to, reason }) => reason === "lost" && from <= base.version && base.version <= to,
    );
    return kind === "file" && !isLost && numbered(context, base, base.version)?.sha256 === base.sha256;
  } catch (error) {
    if (codeOf(error) === "DESTROYED") return true;
    throw error;
  }
}

async function differsOnlyInKeywords(
  context: Context,
  file: FileVersion,
  path: string,
  stats: FileStats,
): Promise<boolean> {
  if (!hasKeywords(context, file) || stats.size > 2 * MAX_TEXT_BYTES) return false;
  const stored = await collapsedContent(context, file).catch((error) => {
    if (["ARCHIVED", "LOST"].includes(codeOf(error) ?? "")) return undefined;
    throw error;
  });
  return (
    stored !== undefined &&
    collapseKeywords(context, file, readLocal(context.db.externalFs, path, stats)).equals(stored)
  );
}

/** A check-in from this very folder that its state knows nothing of, because the command died right after the commit. */
function missedCheckin({ snapshot, db }: Context, spot: Spot, file: Item, seen: number): VersionSummary | undefined {
  const newest = snapshot.newest(file.physical);
  const event = newest.change > seen ? versionNumbered(snapshot, file.physical, newest.version) : undefined;
  const isOurs = event?.source === localPath(spot) && event.machine === db.machine && isSameUser(event.user, db.user);
  return isOurs && event.action !== "merge" ? newest : undefined;
}

/** Nothing has been checked in since the fetch, and the size is no longer that version's: hashing would only cost time. */
function isPlainlyEdited(context: Context, file: Item, known: Base, { size }: FileStats): boolean {
  const newest = context.snapshot.newest(file.physical);
  const isFetched =
    known.physical === file.physical && known.version === newest.version && known.sha256 === newest.sha256;
  return isFetched && size !== newest.size && !hasKeywords(context, atVersion(file, newest));
}

/** A file as it was hashed. */
interface Hashed {
  sha256: string;
  stats: FileStats;
}

function holds({ sha256, stats }: Hashed, version: Pick<Base, "sha256" | "mode" | "modeless">): boolean {
  return sha256 === version.sha256 && localMode(stats, version) === version.mode;
}

function noteClean({ folder: { tracking }, path }: Spot, base: Base, stats: FileStats): Local {
  const stamped = restamped(base, stats);
  tracking.set(tracking.get(path)?.path ?? path, stamped);
  return { state: "clean", base: stamped, stats };
}

/**
 * Looks at the file at `spot`. `file` is the item that belongs there, if there is one.
 * `ahead` is the outcome of its `examination`, if that was run.
 * The usual answers come at once, since for a small file a promise costs about as much as the work.
 */
export function inspect(context: Context, spot: Spot, file: Item | undefined, ahead?: Outcome): Local | Promise<Local> {
  const known = spot.folder.tracking.get(spot.path)?.base;
  const seen = ahead ? statsAfter(ahead) : statsAt(spot);
  if (!seen) return { state: "missing", base: known };
  if (!seen.isFile() && !seen.isSymbolicLink()) return { state: "blocked", base: known, stats: seen };
  if (known && seen.hasStamp(known.stamp)) return { state: "clean", base: known, stats: seen };
  if (known && file && isPlainlyEdited(context, file, known, seen))
    return { state: "edited", base: known, stats: seen };
  if (!known && !file) return { state: "edited", base: undefined, stats: seen };

  const sha256 = ahead?.[2] ?? hashAsSeen(spot.folder.fs, localPath(spot), seen);
  if (sha256) {
    context.task.count(seen.size, "bytes");
    return judge(context, spot, file, known, { sha256, stats: seen });
  }
  const content = openLocal(spot.folder.fs, localPath(spot), seen);
  const { stats } = content;
  const hashing = usingAsync(content, () => hashOf(content, context.task));
  return hashing.then((hash) => judge(context, spot, file, known, { sha256: hash, stats }));
}

/** The job that does the disk work of `inspect` ahead, for a file that the folder knows. */
export function examination({ snapshot }: Context, spot: Spot, file: Item): FileJob | undefined {
  const known = spot.folder.tracking.get(spot.path)?.base;
  return (
    known && [
      "examine",
      localPath(spot),
      known.stamp?.[0] ?? snapshot.newest(file.physical).size,
      known.stamp?.[2] ?? 0,
    ]
  );
}

function judge(
  context: Context,
  spot: Spot,
  file: Item | undefined,
  known: Base | undefined,
  hashed: Hashed,
): Local | Promise<Local> {
  const isAsKnown =
    known && holds(hashed, known) && (!file || context.snapshot.newest(file.physical).change <= known.seen);
  return isAsKnown ? noteClean(spot, known, hashed.stats) : identify(context, spot, file, known, hashed);
}

/** Finds the version that a file holds, if it holds one. */
async function identify(
  context: Context,
  spot: Spot,
  file: Item | undefined,
  known: Base | undefined,
  hashed: Hashed,
): Promise<Local> {
  const { stats } = hashed;
  const clean = (base: Base): Local => noteClean(spot, base, stats);
  if (!file) return known && holds(hashed, known) ? clean(known) : { state: "edited", base: known, stats };

  const newest = context.snapshot.newest(file.physical);
  const missed = missedCheckin(context, spot, file, known?.seen ?? 0);
  const base = missed ? baseFor(context, file.physical, missed) : known;
  if (base && holds(hashed, base)) return clean(base);
  // Any version that came after the folder last looked explains the content. An earlier one would be a deliberate revert.
  const later =
    newest.change > (base?.seen ?? 0) ? eventsOfType(context.snapshot.events(file.physical), "version") : [];
  const same = holds(hashed, newest)
    ? newest
    : later.findLast((version) => version.change > (base?.seen ?? 0) && holds(hashed, version));
  if (same) return clean(baseFor(context, file.physical, same, stats));

  const fetched = base ? baseVersion(context, file, base) : atVersion(file, newest);
  if (
    fetched &&
    localMode(stats, base) === fetched.mode &&
    (await differsOnlyInKeywords(context, fetched, localPath(spot), stats))
  ) {
    return clean(base ?? baseFor(context, file.physical, fetched));
  }
  return { state: "edited", base, stats };
}
