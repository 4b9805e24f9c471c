// Restore: one change, which is committed only after the archive has been read to its end and found sound.
import { resolve } from "node:path";
import { explainErrors, invalidArgument } from "../base/errors.js";
import { Task, type TaskOptions } from "../base/task.js";
import { nodeFileSystem } from "../disk/node/node-file-system.js";
import type { Changed, Context, Database, OpenOptions, WriteOptions } from "../repository/database/database.js";
import { namesIn, parentPath, parsePath, pathBelow, pathFrom } from "../repository/model/paths.js";
import type { Catalog } from "./format/catalog.js";
import { readArchive } from "./format/read-archive.js";
import { type ArchiveEntry, type ArchiveSummary, entriesOf, summaryOf } from "./format/summary.js";
import { findMatch, type Placement } from "./restore/match.js";
import type { Restored } from "./restore/plan.js";
import { rejoin } from "./restore/rejoin.js";
import { restoreAsNew } from "./restore/restore-new.js";

export interface RestoreOptions extends WriteOptions {
  /** The project that is to hold the archived item. The default is the one that held it. */
  to?: string;
  /** Refuse unless this is the item that was archived. */
  item?: string;
}

export interface RestoreResult extends Restored {
  archive: ArchiveSummary;
}

function placementsOf(context: Context, { header }: Catalog, to: string | undefined): Placement[] {
  const old = namesIn(parentPath(header.path));
  const base = to === undefined ? old : namesIn(context.db.resolve(context, to));
  return header.roots.map((root) => ({
    root,
    target: pathFrom([...base, ...namesIn(root.parentPath).slice(old.length)]),
  }));
}

/** Brings an archive into the database that it came from, or into another. What is there already is left alone. */
export function restore(db: Database, file: string, options: RestoreOptions = {}): Promise<Changed<RestoreResult>> {
  const path = resolve(db.cwd, file);
  const { fs, scratch } = db.disk;
  return db.write(options, (context) =>
    readArchive({ fs, path, scratch }, context.task, async (catalog, reader) => {
      if (options.item !== undefined && pathBelow(parsePath(options.item), catalog.header.path) !== "") {
        throw invalidArgument(
          `${path} is an archive of ${catalog.header.path}, not of ${options.item}.`,
          "An archive is restored whole. --to names the project to restore it into.",
        );
      }
      const placements = placementsOf(context, catalog, options.to);
      const isPlaceGiven = options.to !== undefined;
      const restoring = { context, catalog, file: path, placements, isPlaceGiven };
      const match = await findMatch(context, catalog, placements, isPlaceGiven);
      const { result, takerOf } = match ? await rejoin(restoring, match) : await restoreAsNew(restoring);
      await (options.dryRun ? reader.verify(catalog) : reader.content(catalog, takerOf));
      return { ...result, archive: summaryOf(path, catalog) };
    }),
  );
}

export interface ArchiveListing extends ArchiveSummary {
  items: ArchiveEntry[];
}

export interface ListArchiveOptions extends TaskOptions, Pick<OpenOptions, "cwd" | "fs"> {
  /** Read the whole archive, and prove every version in it. Without this, only its history is read and checked. */
  test?: boolean;
}

/** Says what an archive holds. It needs no database, and writes nothing. */
export function listArchive(file: string, options: ListArchiveOptions = {}): Promise<ArchiveListing> {
  const { fs = nodeFileSystem, cwd = "." } = options;
  const path = resolve(cwd, file);
  return explainErrors(() =>
    readArchive({ fs, path }, new Task(options), async (catalog, reader) => {
      if (options.test) await reader.verify(catalog);
      return { ...summaryOf(path, catalog), items: entriesOf(catalog) };
    }),
  );
}
