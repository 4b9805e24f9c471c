// Hot backup: the source is read at one baseline change, and the copy gets all that it lacks as one commit.
import { resolve } from "node:path";
import { bestEffort } from "../base/cleanup.js";
import { DamageError, VssError } from "../base/errors.js";
import type { TaskOptions } from "../base/task.js";
import { uniqueName } from "../base/unique-name.js";
import { type Disk, pathIn } from "../disk/disk.js";
import { isReallyInside } from "../disk/extended-operations.js";
import { createFile, inFolderOf } from "../disk/file-operations.js";
import { schedulerOf } from "../disk/scheduler/scheduler.js";
import type { Context, Database } from "../repository/database/database.js";
import { buildDatabase } from "../repository/database/init.js";
import { locateDatabase } from "../repository/database/locate-database.js";
import { USERS } from "../repository/model/accounts.js";
import type { SettingsBytes } from "../repository/settings/new-settings.js";
import { findPath } from "../repository/settings/path-in-any-case.js";
import { damagedFormat } from "../store/data-folder/format-version.js";
import type { JournalEntry } from "../store/format/journal.js";
import { LOCKS } from "../store/format/layout.js";
import { Snapshot } from "../store/read/snapshot.js";
import { commitStaged, type Staged } from "../store/write/commit.js";
import type { Stage } from "../store/write/stage.js";
import { type CaughtUp, catchUp } from "./backup/catch-up.js";
import { settingsFor, updateSettings } from "./backup/copy-settings.js";
import { noteBackup } from "./backup/last-backup.js";
import { hasCommit } from "./history/has-commit.js";

export interface BackupResult {
  folder: string;
  /** The source's change that the copy now equals. */
  change: number;
  /** The change that it equalled before, or null for a first backup. */
  previous: number | null;
  /** The items that had changed, and the bytes copied for them. */
  items: number;
  bytes: number;
}

function notOurCopy(code: string, folder: string, why: string): VssError {
  return new VssError(code, `Cannot back up to ${folder}: ${why}.`, {
    item: folder,
    hint: "Nothing was changed. Name a new or empty folder.",
  });
}

/** Paths cannot tell, because of links and shares. A file made in one and seen in the other can. */
function isSameFolder(source: Disk, copy: Disk): boolean {
  const probe = `${LOCKS}/${uniqueName()}.probe`;
  try {
    inFolderOf(copy.fs, pathIn(copy, probe), () => createFile(copy.fs, pathIn(copy, probe), Buffer.alloc(0)));
    return source.fs.stat(pathIn(source, probe)) !== undefined;
  } finally {
    bestEffort(() => copy.fs.remove(pathIn(copy, probe)));
  }
}

/** So that nobody takes damage in the copy for damage in the source. */
function inCopy<T>(folder: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    if (!(cause instanceof DamageError)) throw cause;
    const hint = "Back up to a new folder, and keep this one until that has succeeded.";
    throw new DamageError(`The backup in ${folder} is damaged. ${cause.message}`, { item: folder, hint, cause });
  }
}

function openCopy({ db }: Context, folder: string): Disk {
  const { disk, format } = locateDatabase(db.disk.fs, folder);
  if (format === "microsoft") throw notOurCopy("OTHER_DATABASE", folder, "it holds a Microsoft SourceSafe database");
  const { guid } = inCopy(folder, () => {
    if (format === "damaged") throw damagedFormat(disk);
    return new Snapshot(disk).table(USERS);
  });
  if (guid !== db.guid) throw notOurCopy("OTHER_DATABASE", folder, "it holds a different database");
  if (isSameFolder(db.disk, disk)) throw notOurCopy("INVALID_ARGUMENT", folder, "it is the database itself");
  if (disk.path !== resolve(folder, "data")) {
    throw notOurCopy("COPY_CHANGED", folder, `its Data_Path leads to ${disk.path}`);
  }
  return disk;
}

/** What goes into a backup comes from the database itself, and never from this client's copies. */
const withoutCache = (disk: Disk): Disk => (disk.cache ? { ...disk, cache: undefined } : disk);

const usersOf = (snapshot: Snapshot): string[] => snapshot.table(USERS).users.map(({ name }) => name);

async function firstCopy({ db, snapshot, task }: Context, folder: string): Promise<CaughtUp> {
  const source = db.disk.cache ? new Snapshot(withoutCache(db.disk), snapshot.head) : snapshot;
  let result: CaughtUp = { source, journal: [], items: 0, bytes: 0 };
  const fill = async (stage: Stage): Promise<JournalEntry[]> => {
    result = await catchUp({ source, copy: undefined, stage, task });
    return result.journal;
  };
  const settings = (): Promise<SettingsBytes> =>
    settingsFor(schedulerOf(source.disk), db.files, usersOf(result.source));
  await buildDatabase(db.disk.fs, folder, task, fill, undefined, settings);
  return result;
}

async function repeatCopy(context: Context, folder: string): Promise<CaughtUp & { previous: number }> {
  const { db, task } = context;
  const disk = openCopy(context, folder);
  const fill = async (stage: Stage, copy: Snapshot): Promise<Staged<CaughtUp & { previous: number }>> => {
    // Pinned after the copy was read, since another backup may just have brought that further.
    const source = new Snapshot(withoutCache(db.disk));
    if (!hasCommit(source, copy.head.commit)) {
      const why = "it has changes that this database lacks, so someone has written to it, or this is the older one";
      throw notOurCopy("COPY_CHANGED", folder, why);
    }
    const result = await catchUp({ source, copy, stage, task });
    // The settings go first, and suit the copy both before and after its commit.
    const users = [...new Set([...usersOf(copy), ...usersOf(result.source)])];
    await updateSettings(schedulerOf(disk), folder, await settingsFor(schedulerOf(source.disk), db.files, users));
    return { value: { ...result, previous: copy.change }, journal: result.journal };
  };
  return (await db.withWriterLock(task, () => commitStaged(disk, task, fill), disk)).value;
}

/** Makes `dir` a complete copy of the database as of one change, or brings such a copy up to date. Writers go on meanwhile. */
export function backup(db: Database, dir: string, options: TaskOptions = {}): Promise<BackupResult> {
  return db.read(options, async (context) => {
    const { fs } = db.disk;
    const folder = resolve(db.cwd, dir);
    if (context.access.isSecured) context.access.requireAdmin("back up a secured database");
    if (isReallyInside(db.externalFs, db.disk.path, folder))
      throw notOurCopy("INVALID_ARGUMENT", folder, "it lies in the database's data");
    const isRepeat = fs.stat(folder)?.isFolder && fs.stat(findPath(fs, folder, "srcsafe.ini"));
    const { source, previous, items, bytes } = isRepeat
      ? await repeatCopy(context, folder)
      : { ...(await firstCopy(context, folder)), previous: null };
    await noteBackup(db.disk, { time: new Date(db.now()).toISOString(), folder, change: source.change });
    return { folder, change: source.change, previous, items, bytes };
  });
}
