import { dirname, resolve } from "node:path";
import { explainErrors, VssError } from "../base/errors.js";
import { hasCaches } from "../disk/network/stale-caches.js";
import { externalFsOf, nodeFileSystem } from "../disk/node/node-file-system.js";
import { afterCommit } from "../repository/after-commit/after-commit.js";
import { Database, type OpenOptions } from "../repository/database/database.js";
import { locateDatabase, microsoftDatabase } from "../repository/database/locate-database.js";
import { warmUp } from "../repository/database/warm-up.js";
import { damagedFormat } from "../store/data-folder/format-version.js";
import { clientCache, defaultCacheFolder } from "./state/client-cache.js";
import { findWorkingFolder } from "./state/working-folder.js";
import { relativeToWorkingFolder } from "./state/workspace.js";

/** The full path of the given database, or without one of the database that the working folder belongs to. */
export function databasePath(path: string | undefined, { cwd = ".", ...options }: OpenOptions): string {
  const found = path ?? findWorkingFolder(externalFsOf(options), cwd)?.binding.database;
  if (found !== undefined) return resolve(cwd, found);
  throw new VssError("NO_DATABASE", "No database was given, and this is not a working folder.", {
    hint: "Give --db DIR or set SSDIR. `vss init DIR` makes a new database.",
  });
}

/** `path` is the database's folder or its srcsafe.ini. Without one, the working folder at `options.cwd` names it. */
export function openDatabase(path?: string, options: OpenOptions = {}): Promise<Database> {
  return explainErrors(async () => {
    const [fs, found] = [options.fs ?? nodeFileSystem, databasePath(path, options)];
    await warmUp(fs, found, options.user);
    const location = locateDatabase(fs, found);
    if (location.format === "microsoft") throw microsoftDatabase(location.files.root);
    if (location.format === "damaged") throw damagedFormat(location.disk);
    const cache = options.cache ?? (options.fs === undefined && defaultCacheFolder());
    const { disk } = location;
    if (cache && hasCaches(disk))
      disk.cache = clientCache(externalFsOf(options), resolve(options.cwd ?? ".", cache), disk.path);
    const db = new Database(location, options, { relativePath: relativeToWorkingFolder, afterCommit });
    const folder = path === undefined ? findWorkingFolder(db.externalFs, db.cwd) : undefined;
    if (folder && folder.binding.guid !== db.guid) {
      throw new VssError(
        "WRONG_DATABASE",
        `${dirname(folder.binding.database)} is no longer the database that ${folder.root} came from.`,
        {
          hint: "Give the right one with --db, or tie the folder to this one with `vss workfold PROJECT . --db DIR`.",
        },
      );
    }
    return db;
  });
}
