// An import goes into a database that exists, or becomes the first commit of a new one.
import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { DamageError, explain, messageOf } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import type { Disk } from "../../disk/disk.js";
import type { FileSystem } from "../../disk/file-system.js";
import { syncUserFiles } from "../../repository/after-commit/user-files.js";
import {
  type Context,
  type Database,
  loginName,
  type OpenOptions,
  type WriteOptions,
} from "../../repository/database/database.js";
import { buildDatabase } from "../../repository/database/init.js";
import { ADMIN, RIGHTS, USERS } from "../../repository/model/accounts.js";
import { checkName, childPath, namesIn, type ProjectPath, ROOT_PATH } from "../../repository/model/paths.js";
import { SettingsFiles } from "../../repository/settings/settings.js";
import { setEntry } from "../../repository/tree/entries.js";
import type { JournalEntry } from "../../store/format/journal.js";
import { Snapshot } from "../../store/read/snapshot.js";
import { internalError } from "../../store/write/draft.js";
import { Stage } from "../../store/write/stage.js";
import { Transaction } from "../../store/write/transaction.js";
import { ROOT } from "../sourcesafe/index.js";
import { usableUserName } from "./plan/names.js";
import type { Plan } from "./plan/plan.js";
import { type ReadBack, readBack } from "./replay/contents.js";
import type { Top } from "./replay/import-transaction.js";
import { carryWorkingFolders, countWorkingFolders } from "./replay/users.js";
import { claimTop, type Written, writeImport } from "./write.js";

export interface Outcome {
  written: Written;
  change: number | null;
  readBack: ReadBack;
  workingFolders: number;
}

function dryRunOutcome(plan: Plan, written: Written, files?: SettingsFiles): Outcome {
  const workingFolders = countWorkingFolders(files, plan, written.importedUsers, written.top);
  return { written, change: null, readBack: { versions: 0, failures: [] }, workingFolders };
}

export function requireImporter({ access }: Context): void {
  // An import adds users, and history under their names.
  access.requireAdminIfSecured("import into a database");
}

export async function importInto(
  db: Database,
  plan: Plan,
  to: ProjectPath,
  options: WriteOptions,
  task: Task,
): Promise<Outcome> {
  const { written, change, isSecured } = await db.write(options, async (context) => {
    requireImporter(context);
    const top = claimTop(context, plan, to);
    const written = await writeImport(context.tx, plan, top, context.view.table(USERS));
    return { written, isSecured: context.access.isSecured };
  });
  if (options.dryRun) return dryRunOutcome(plan, written, db.files);
  const added = written.importedUsers.added.map(({ name }) => name);
  if (isSecured && added.length > 0)
    task.warn(`Until they have passwords, anyone can log in as ${added.join(", ")}. Use \`vss password --for\`.`);
  const after = task.withoutSignal();
  const workingFolders = await carryWorkingFolders(db.files, plan, written.importedUsers, written.top, after);
  return { written, change, workingFolders, readBack: await readBack(db.disk, written.files, after) };
}

/** `$/` is as old as the source's, and the projects down to `to` are made now. */
function makeTop(tx: Transaction, { survey }: Plan, to: ProjectPath): Top {
  const [first] = survey.items.get(ROOT)?.history ?? [];
  const stamp = first && {
    time: first.time.utc,
    user: usableUserName(first.user),
    comment: first.comment || undefined,
  };
  let top: Top = { physical: tx.create("project"), path: ROOT_PATH };
  tx.record(top.physical, { type: "create", version: 1 }, stamp);
  for (const name of namesIn(to)) {
    checkName(name, top.path);
    const physical = tx.create("project");
    tx.record(physical, { type: "create", version: 1 });
    setEntry(tx, top.physical, { physical, kind: "project", name }, "add");
    top = { physical, path: childPath(top.path, name) };
  }
  return top;
}

function refuseUnreadable({ failures }: ReadBack): void {
  if (failures.length === 0) return;
  const lines = failures.map(({ path, message }) => `${path}: ${message}`);
  throw new DamageError(["What was written did not read back, so no database was made.", ...lines].join("\n"), {
    hint: "Check the disk or share, then import again.",
  });
}

async function writeUserFiles(disk: Disk, folder: string, plan: Plan, written: Written, task: Task): Promise<number> {
  try {
    const files = new SettingsFiles(disk.fs, `${folder}/srcsafe.ini`);
    await syncUserFiles(files, new Snapshot(disk));
    return await carryWorkingFolders(files, plan, written.importedUsers, written.top, task);
  } catch (error) {
    task.warn(`The import is safe, but users.txt and the working folders were not saved. ${messageOf(explain(error))}`);
    return 0;
  }
}

export async function importAsNew(
  fs: FileSystem,
  folder: string,
  plan: Plan,
  to: ProjectPath,
  options: OpenOptions & WriteOptions,
  task: Task,
): Promise<Outcome> {
  const { user = loginName(), machine = hostname(), now = Date.now, dryRun = false } = options;
  const fill = async (stage: Stage): Promise<{ tx: Transaction; written: Written }> => {
    const tx = new Transaction(stage, undefined, { user, machine, time: now() }, task, dryRun);
    const top = makeTop(tx, plan, to);
    tx.setTable(RIGHTS, []);
    const users = { guid: randomUUID(), security: false, users: [{ name: ADMIN, admin: true }] };
    return { tx, written: await writeImport(tx, plan, top, users) };
  };
  const disk = { fs, path: `${folder}/data` };
  if (dryRun) return dryRunOutcome(plan, (await fill(new Stage(disk, undefined))).written);

  let written: Written | undefined;
  let read: ReadBack | undefined;
  const commit = async (stage: Stage): Promise<JournalEntry[]> => {
    const filled = await fill(stage);
    written = filled.written;
    return [await filled.tx.seal()];
  };
  await buildDatabase(fs, folder, task, commit, async () => {
    read = await readBack(disk, written?.files ?? [], task);
    refuseUnreadable(read);
  });
  if (!written || !read) throw internalError("The new database was not filled.");
  const workingFolders = await writeUserFiles(disk, folder, plan, written, task);
  return { written, change: 1 + written.counts.changes, readBack: read, workingFolders };
}
