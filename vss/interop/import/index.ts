// Imports a Microsoft SourceSafe database. See docs/import.md.

import { resolve } from "node:path";
import { explainErrors, invalidArgument } from "../../base/errors.js";
import { isInside } from "../../base/local-path.js";
import { Task, type TaskOptions } from "../../base/task.js";
import type { ExtendedFileSystem } from "../../disk/extended-file-system.js";
import { realPath } from "../../disk/extended-operations.js";
import { externalFsOf, nodeFileSystem } from "../../disk/node/node-file-system.js";
import { loginName, type OpenOptions } from "../../repository/database/database.js";
import { isVacant } from "../../repository/database/init.js";
import { checkUserName } from "../../repository/model/accounts.js";
import { type ProjectPath, parsePath, ROOT_PATH } from "../../repository/model/paths.js";
import { openDatabase } from "../../workspace/open-database.js";
import { type CodePage, openSourceSafe, type TimeZone } from "../sourcesafe/index.js";
import { databaseFolder } from "../sourcesafe/recognize.js";
import { importAsNew, importInto, requireImporter } from "./destination.js";
import { type ImportProblem, type LostContent, planImport } from "./plan/plan.js";
import type { ImportCounts } from "./write.js";

export type { ImportCounts, ImportProblem, LostContent };

export interface ImportOptions extends OpenOptions, TaskOptions {
  /** The code page of names and comments. The default is to detect it. */
  encoding?: string;
  /** An IANA name. The default is srcsafe.ini's [TimeZone], else the local zone. */
  timeZone?: string;
  /** Go on past damage, with everything that can be proved. */
  salvage?: boolean;
  /** The project that takes the place of the source's `$/`. */
  to?: string;
  dryRun?: boolean;
}

export interface ImportResult {
  source: string;
  database: string;
  /** Whether there was no database yet. */
  created: boolean;
  project: ProjectPath;
  /** The last change, or null after a dry run. */
  change: number | null;
  counts: ImportCounts & { workingFolders: number; readBack: number };
  codePage: CodePage;
  timeZone: TimeZone;
  notCarriedOver: string[];
  /** What was wrong with the source, also where nothing was lost. */
  problems: ImportProblem[];
  /** The content that a salvage could not prove. */
  lost: LostContent[];
  /** Files that were committed to an existing database and then did not read back. */
  unreadable: Array<{ path: string; message: string }>;
}

function refuseInside(fs: ExtendedFileSystem, source: string, folder: string): void {
  if (!isInside(realPath(fs, source), realPath(fs, folder))) return;
  throw invalidArgument(
    `${folder} lies in the SourceSafe database, which vss never writes to.`,
    "Give a folder elsewhere with --db.",
  );
}

/** Brings the whole history of `source` into `database` in one commit. The database is made if it is not there. */
export function importSourceSafe(database: string, source: string, options: ImportOptions = {}): Promise<ImportResult> {
  return explainErrors(async () => {
    const { fs = nodeFileSystem, cwd = "." } = options;
    const task = new Task(options);
    const [folder, from] = [resolve(cwd, database), databaseFolder(resolve(cwd, source))];
    const to = parsePath(options.to ?? ROOT_PATH);
    checkUserName(options.user ?? loginName());
    refuseInside(externalFsOf(options), from, folder);
    // Reading the source can take minutes, so whatever is wrong with the destination is said first.
    const db = isVacant(fs, folder) ? undefined : await openDatabase(folder, options);
    await db?.read(options, requireImporter);

    const opened = await openSourceSafe(from, options);
    refuseInside(externalFsOf(options), opened.data.path, folder);
    const plan = await planImport(opened, options.salvage === true, task);
    const { written, change, readBack, workingFolders } = await (db
      ? importInto(db, plan, to, options, task)
      : importAsNew(fs, folder, plan, to, options, task));
    return {
      source: opened.folder,
      database: db?.folder ?? folder,
      created: !db,
      project: written.top,
      change,
      counts: { ...written.counts, workingFolders, readBack: readBack.versions },
      codePage: opened.codePage,
      timeZone: opened.timeZone,
      notCarriedOver: ["passwords", "rights"],
      problems: plan.problems,
      lost: plan.lost,
      unreadable: readBack.failures,
    };
  });
}
