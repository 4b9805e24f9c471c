// Archive: write the file, flush it, read it back whole, and only then take anything out of the database.
import { dirname, resolve } from "node:path";
import { bestEffort, using, usingAsync } from "../base/cleanup.js";
import { codeOf, DamageError, explain, invalidArgument, VssError } from "../base/errors.js";
import { plural } from "../base/text.js";
import { temporaryBeside } from "../base/unique-name.js";
import { BLOCK, fileSource, readRange } from "../disk/byte-source.js";
import { isReallyInside } from "../disk/extended-operations.js";
import type { FileSystem } from "../disk/file-system.js";
import { moveOver } from "../disk/network/replace-file.js";
import {
  type Changed,
  type Context,
  checkComment,
  type Database,
  type WriteOptions,
} from "../repository/database/database.js";
import { ConfirmationNeeded } from "../repository/model/errors.js";
import { sweepCopies } from "../store/apply/sweep.js";
import { absenceOf } from "../store/format/facts.js";
import { type Gathered, gather, type Selection } from "./create/gather.js";
import { heldContent } from "./create/held-content.js";
import { type Removed, removeArchived } from "./create/remove-archived.js";
import { type ArchivedItem, type Catalog, heldVersions } from "./format/catalog.js";
import { problemIn } from "./format/check-catalog.js";
import { isArchive, readArchive } from "./format/read-archive.js";
import { type ArchiveSummary, summaryOf } from "./format/summary.js";
import { writeArchive } from "./format/write-archive.js";
import { hasCommit } from "./history/has-commit.js";

export interface ArchiveOptions extends WriteOptions, Selection {
  /** Take what was archived out of the database. */
  delete?: boolean;
  /** With `delete`: even an item that a release depends on. */
  force?: boolean;
  /** The user has agreed that an existing file is replaced. */
  confirmed?: boolean;
}

export interface ArchiveResult extends ArchiveSummary {
  /** The size of the file. Zero in a dry run. */
  size: number;
  /** Null without `delete`. */
  removed: Removed | null;
}

/** How many versions the database has given into the care of the archive that lies at this path now. */
async function versionsOnlyIn({ db, snapshot, task }: Context, path: string): Promise<number> {
  const { fs } = db.disk;
  if (!isArchive(fs, path)) return 0;
  const catalog = await readArchive({ fs, path }, task, async (read) => read).catch((error) => {
    if (codeOf(error) === "BAD_ARCHIVE") return undefined;
    throw error;
  });
  if (!catalog || !hasCommit(snapshot, catalog.header.commit)) return 0;
  const discarded = snapshot.discarded();
  const isGone = (file: ArchivedItem, version: number): boolean =>
    discarded.has(file.item) || absenceOf(snapshot.facts(file.item), version)?.archive === path;
  return [...catalog.items.values()].flatMap((file) =>
    heldVersions(file).filter(({ version }) => isGone(file, version)),
  ).length;
}

async function checkTarget(context: Context, path: string, { confirmed, dryRun }: ArchiveOptions): Promise<void> {
  const { fs, path: data } = context.db.disk;
  const found = fs.stat(path);
  if (found?.isFolder) throw invalidArgument(`${path} is a folder.`, "Name the archive's file.");
  if (!fs.stat(dirname(path))?.isFolder) throw invalidArgument(`The folder ${dirname(path)} does not exist.`);
  if (isReallyInside(context.db.externalFs, data, path))
    throw invalidArgument(`${path} lies in the database's data.`, "Name a file elsewhere.");
  if (!found) return;
  const only = await versionsOnlyIn(context, path);
  if (only > 0) {
    throw new VssError("ARCHIVE_IN_USE", `${path} holds ${plural(only, "version")} that the database no longer has.`, {
      item: path,
      hint: "Name another file, or move this one to a safe place first.",
    });
  }
  if (!confirmed && !dryRun) throw new ConfirmationNeeded(`This would overwrite ${path}.`, path);
}

/** It holds the checksums of all the rest, and so tells one archive from another. */
function endingOf(fs: FileSystem, path: string): Buffer {
  return using(fileSource(fs, path), (file) => {
    const length = Math.min(file.size, BLOCK);
    return readRange(file, file.size - length, length);
  });
}

/** The file gets its name only once it is on the disk and has been read back whole. */
async function writeProved(context: Context, catalog: Catalog, path: string, options: ArchiveOptions): Promise<number> {
  const { snapshot, task } = context;
  const { fs, scratch } = snapshot.disk;
  const temporary = temporaryBeside(path);
  try {
    const size = await usingAsync(fs.open(temporary, "create"), (file) =>
      writeArchive(file, { catalog, ...heldContent(context), scratch, task }),
    );
    await fs.flush(temporary);
    await readArchive({ fs, path: temporary, scratch }, task, (read, reader) => reader.verify(read));
    // Hours may have passed.
    await checkTarget(context, path, options);
    const ending = endingOf(fs, temporary);
    moveOver(fs, temporary, path, () => endingOf(fs, path).equals(ending));
    await fs.flushFolder(dirname(path));
    return size;
  } catch (error) {
    bestEffort(() => fs.remove(temporary));
    throw error;
  }
}

async function remove(
  db: Database,
  gathered: Gathered,
  path: string,
  options: ArchiveOptions,
): Promise<Changed<{ removed: Removed }>> {
  const { change, files, ...removed } = await db.write(options, (context) =>
    removeArchived(context, gathered, path, options.force),
  );
  // Stray copies only take up space: unlike destroy, this promises nobody that content is gone.
  if (!options.dryRun) await sweepCopies(db.disk, files).catch(() => {});
  return { change, removed };
}

function keptAnyway(error: unknown, path: string): unknown {
  const cause = explain(error);
  if (!(cause instanceof VssError) || cause.code === "NOT_FLUSHED") return cause;
  const message = `${cause.message} The archive ${path} is complete, and nothing was deleted.`;
  return new VssError(cause.code, message, { ...cause, cause });
}

/** Writes an item with all its history to one file. */
export function archive(
  db: Database,
  item: string,
  file: string,
  options: ArchiveOptions = {},
): Promise<Changed<ArchiveResult>> {
  return db.read(options, async (context) => {
    checkComment(options.comment);
    const path = resolve(db.cwd, file);
    const gathered = await gather(context, item, options);
    const problem = problemIn(gathered.catalog);
    if (problem) throw new DamageError(`${gathered.catalog.header.path} cannot be archived as it is: ${problem}.`);
    await checkTarget(context, path, options);
    // Whatever would stop the deletion stops the command now, before the long part.
    const rehearsal = options.delete ? await remove(db, gathered, path, { ...options, dryRun: true }) : undefined;
    const result = { ...summaryOf(path, gathered.catalog), size: 0, removed: null, change: null, ...rehearsal };
    if (options.dryRun) return result;
    const size = await writeProved(context, gathered.catalog, path, options);
    if (!options.delete) return { ...result, size };
    const removal = await remove(db, gathered, path, options).catch((error) => {
      throw keptAnyway(error, path);
    });
    return { ...result, size, ...removal };
  });
}
