// From a working file to a version, inside the transaction.

import { sha256 } from "../../base/checksum.js";
import { usingAsync } from "../../base/cleanup.js";
import { VssError } from "../../base/errors.js";
import { bufferSource, readAll, readRange, type Source } from "../../disk/byte-source.js";
import type { Context, WriteContext } from "../../repository/database/database.js";
import type { Item } from "../../repository/model/items.js";
import { parentPath } from "../../repository/model/paths.js";
import { atVersion, type FileVersion, MAX_TEXT_BYTES } from "../../repository/select/file-versions.js";
import { hasConflictMarkers } from "../../repository/text/merge-text.js";
import { looksBinary } from "../../repository/text/raw-text.js";
import { hashOf } from "../../store/format/digest.js";
import type { Need } from "../../store/read/read-ahead.js";
import type { FileStats } from "../files/file-stats.js";
import { collapseKeywords, hasKeywords } from "../files/keywords.js";
import { openLocal, readLocal } from "../files/read-file.js";
import { isInDatabase, isSameContent, localMode } from "../scan/detect-edits.js";
import { unresolvedConflict } from "../state/errors.js";
import type { Base } from "../state/tracking.js";
import { localPath, type Spot } from "../state/working-folder.js";

/** A working file that has been dealt with in a transaction. */
export interface Stored {
  spot: Spot;
  file: FileVersion;
  /** How the working file looked when it was read. Undefined if it is missing. */
  stats: FileStats | undefined;
  /** The version is not byte for byte what the working file holds, because of a merge. */
  isRewritten?: boolean;
}

/**
 * Whether a file that started from `base` may follow `newest`. Besides the usual case, a folder that is ahead of a
 * recovered database may check its files in again, unless someone has done so since.
 */
export function mayReplace(context: Context, base: Base | undefined, newest: FileVersion): boolean {
  if (!base) return false;
  return (
    isSameContent(base, newest) ||
    (base.time >= newest.time && base.seen >= newest.change && !isInDatabase(context, base))
  );
}

export function refuseConflictMarkers(spot: Spot, item: Item, base: Base | undefined, stats: FileStats): void {
  if (base?.conflict && hasConflictMarkers(readLocal(spot.folder.fs, localPath(spot), stats)))
    throw unresolvedConflict(item.path, localPath(spot));
}

/** A working file's bytes as the database would hold them. */
export function storedForm(context: Context, spot: Spot, stats: FileStats, file: FileVersion): Buffer {
  const bytes = readLocal(spot.folder.fs, localPath(spot), stats);
  return hasKeywords(context, file) && !looksBinary(bytes) ? collapseKeywords(context, file, bytes) : bytes;
}

/** What giving a file its next version reads. */
export function successorNeed({ snapshot }: Context, { physical }: Item): Need {
  return { physical, log: true, dataBytes: snapshot.newest(physical).size };
}

export interface StoreRequest {
  spot: Spot;
  item: Item;
  stats: FileStats;
  base?: Base;
  /** Undefined for a new file. */
  newest?: FileVersion;
  /** Store this in place of the working file's content. */
  merged?: Buffer;
}

/** Two copies of a shared file in one change must agree. */
async function sameAsOtherCopy(
  { tx, task }: WriteContext,
  { item }: StoreRequest,
  content: Source,
): Promise<FileVersion> {
  const other = tx.newest(item.physical);
  if ((await hashOf(content, task)) === other.sha256) return atVersion(item, other);
  throw new VssError("SHARED_EDITS", `${item.path} is shared, and two of its working copies were edited differently.`, {
    item: item.path,
    hint: "Make them the same, or run `vss branch` on one. `vss links` lists them.",
  });
}

export function storeLocal(context: WriteContext, request: StoreRequest): Promise<Stored> {
  const { tx } = context;
  const { spot, item, base, newest, merged } = request;
  return usingAsync(openLocal(spot.folder.fs, localPath(spot), request.stats), async (local) => {
    const { stats } = local;
    const binary = looksBinary(readRange(local, 0, Math.min(local.size, 8192)));
    const isExpanded = newest && !binary && local.size <= MAX_TEXT_BYTES && hasKeywords(context, newest);
    const bytes = merged ?? (isExpanded ? collapseKeywords(context, newest, readAll(local)) : undefined);
    const content = bytes ? bufferSource(bytes) : local;
    const mode = localMode(stats, base);
    const stored = (file: FileVersion): Stored => ({ spot, file, stats, isRewritten: merged !== undefined });
    if (newest && tx.newest(item.physical).version > newest.version)
      return stored(await sameAsOtherCopy(context, request, content));
    if (newest && bytes && isSameContent({ sha256: sha256(bytes), mode }, newest)) return stored(newest);
    const version = await tx.addVersion(item.physical, content, {
      action: newest ? (merged ? "merge" : "checkin") : "add",
      mtime: Math.round(stats.mtimeMs),
      mode,
      binary: binary || undefined,
      project: parentPath(item.path),
      source: localPath(spot),
    });
    return stored(atVersion(item, version));
  });
}

/** Records the merges that were made into the working file, now that its content is the file's newest version. */
export function recordMerges({ tx }: WriteContext, { spot, file }: Stored): void {
  const from = spot.folder.tracking.get(spot.path)?.base?.merged;
  if (from) tx.record(file.physical, { type: "merged", version: file.version, from });
}
