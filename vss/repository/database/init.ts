import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { dirname, resolve } from "node:path";
import { bestEffort, bestEffortAsync } from "../../base/cleanup.js";
import { explainErrors, unlessMissing, VssError } from "../../base/errors.js";
import { Task, type TaskOptions } from "../../base/task.js";
import { createFile, readFile, removeTree } from "../../disk/file-operations.js";
import type { FileSystem } from "../../disk/file-system.js";
import { moveOver } from "../../disk/network/replace-file.js";
import { makeSharedFolder, withSharedFolders } from "../../disk/network/shared-folders.js";
import { nodeFileSystem } from "../../disk/node/node-file-system.js";
import { requireFit } from "../../disk/probe/requirements.js";
import { clearProbes, namesBesideProbes } from "../../disk/probe/scratch.js";
import { flushAll } from "../../disk/scheduler/flusher.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import type { JournalEntry } from "../../store/format/journal.js";
import { createStore } from "../../store/write/commit.js";
import type { Stage } from "../../store/write/stage.js";
import { Transaction } from "../../store/write/transaction.js";
import { ADMIN, checkUserName, RIGHTS, USERS } from "../model/accounts.js";
import { prepareSettings, type SettingsBytes, SRCSAFE_INI, WAITING_INI } from "../settings/new-settings.js";
import { loginName, type OpenOptions } from "./database.js";
import { isMicrosoft, microsoftDatabase } from "./locate-database.js";

/** There from the first moment until srcsafe.ini is, so that a later `init` knows the remains for its own. */
const UNFINISHED = "init-unfinished";

type Fill = (stage: Stage) => Promise<JournalEntry[]>;

function empty(fs: FileSystem, folder: string): void {
  unlessMissing(() => fs.remove(`${folder}/srcsafe.ini`));
  for (const name of ["data", "users"]) removeTree(fs, `${folder}/${name}`);
  clearProbes(fs, folder);
  for (const name of ["users.txt", WAITING_INI, UNFINISHED]) unlessMissing(() => fs.remove(`${folder}/${name}`));
}

/** Whether a database could be made there: it is missing, empty, or holds only what a cut-off `init` left. */
export function isVacant(fs: FileSystem, folder: string): boolean {
  const found = fs.stat(folder);
  if (!found?.isFolder) return !found;
  const names = namesBesideProbes(fs, folder);
  return names.length === 0 || (names.includes(UNFINISHED) && !names.includes("srcsafe.ini"));
}

function claim(fs: FileSystem, folder: string): string[] {
  const found = fs.stat(folder);
  const names = found?.isFolder ? namesBesideProbes(fs, folder) : [];
  // A listing may come from a cache, and the database may have been finished since. Opening a file asks the server.
  const isUnfinished = names.includes(UNFINISHED) && unlessMissing(() => readFile(fs, `${folder}/${UNFINISHED}`));
  if (isUnfinished && !names.includes("srcsafe.ini")) empty(fs, folder);
  else if (found && (!found.isFolder || names.length > 0)) {
    if (found.isFolder && isMicrosoft(fs, folder)) throw microsoftDatabase(folder);
    const why = found.isFolder ? `it is not empty (it holds ${names[0]})` : "it is a file";
    throw new VssError("NOT_EMPTY", `Cannot make a database in ${folder}: ${why}.`, {
      item: folder,
      hint: "Name a new or empty folder.",
    });
  }
  const made = makeSharedFolder(fs, folder);
  createFile(fs, `${folder}/${UNFINISHED}`, Buffer.from("vss init has not finished here.\n"));
  return made;
}

/**
 * On a share the store's folders are made while the place is tried, and nothing is staged before it has passed. The
 * settings are written while the commit is.
 */
async function createIfFit(
  fs: FileSystem,
  folder: string,
  task: Task,
  fill: Fill,
  settings: () => Promise<SettingsBytes>,
): Promise<void> {
  const disk = { fs, path: `${folder}/data` };
  const io = schedulerOf(disk);
  await io.makeFolder(disk.path);
  let onFit = (): void => {};
  const fit = new Promise<void>((resolve) => (onFit = resolve));
  let trials: Promise<void> | undefined;
  let preparing: Promise<void> | undefined;
  const prepare = (): Promise<void> => (preparing ??= settings().then((given) => prepareSettings(io, folder, given)));
  const fillOnceFit: Fill = async (stage) => {
    await Promise.race([fit, trials]);
    const journal = await fill(stage);
    void bestEffortAsync(prepare);
    return journal;
  };
  try {
    await io.all([() => (trials = requireFit(fs, folder, onFit)), () => createStore(disk, task, fillOnceFit)]);
  } finally {
    await bestEffortAsync(() => preparing);
  }
  return prepare();
}

/**
 * Makes a database in a new or empty folder, with the first commit that `fill` stages. `settings` is asked after that
 * for the files that are not to have their default content. `check` runs after the commit, before the folder counts as
 * a database. On failure nothing is left.
 */
export async function buildDatabase(
  disks: FileSystem,
  folder: string,
  task: Task,
  fill: Fill,
  check?: () => Promise<void>,
  settings = async (): Promise<SettingsBytes> => new Map(),
): Promise<void> {
  const fs = withSharedFolders(disks, [folder]);
  const made = claim(fs, folder);
  try {
    // Else a power cut could keep the first folders and lose the mark that they are ours.
    await flushAll(fs, [`${folder}/${UNFINISHED}`], [folder, ...made.map((path) => dirname(path))]);
    if (made.length === 0) clearProbes(fs, folder);
    await createIfFit(fs, folder, task, fill, settings);
    await check?.();
    // The folder is a database from the moment that srcsafe.ini is there.
    moveOver(fs, `${folder}/${WAITING_INI}`, `${folder}/${SRCSAFE_INI}`);
    await fs.flushFolder(folder);
  } catch (error) {
    bestEffort(() => empty(fs, folder));
    for (const path of made.reverse()) bestEffort(() => fs.removeFolder(path));
    throw error;
  }
  bestEffort(() => fs.remove(`${folder}/${UNFINISHED}`));
}

export interface NewDatabase {
  folder: string;
  guid: string;
}

/** Makes an empty, open database in a new or empty folder. */
export function initDatabase(path: string, options: OpenOptions & TaskOptions = {}): Promise<NewDatabase> {
  return explainErrors(async () => {
    const { fs = nodeFileSystem, user = loginName(), machine = hostname(), now = Date.now } = options;
    checkUserName(user);
    const folder = resolve(options.cwd ?? ".", path);
    const guid = randomUUID();
    const task = new Task(options);
    await buildDatabase(fs, folder, task, async (stage) => {
      const tx = new Transaction(stage, undefined, { user, machine, time: now() }, task);
      tx.record(tx.create("project"), { type: "create", version: 1 });
      tx.setTable(USERS, { guid, security: false, users: [{ name: ADMIN, admin: true }] });
      tx.setTable(RIGHTS, []);
      return [await tx.seal()];
    });
    return { folder, guid };
  });
}
