// Users, their check-outs and their working folders.
import { explain, messageOf } from "../../../base/errors.js";
import type { Task } from "../../../base/task.js";
import { foldName } from "../../../base/text.js";
import type { User, Users } from "../../../repository/model/accounts.js";
import type { ProjectPath } from "../../../repository/model/paths.js";
import { iniValue } from "../../../repository/settings/ini.js";
import type { SettingsFiles } from "../../../repository/settings/settings.js";
import { usableUserName } from "../plan/names.js";
import type { Plan } from "../plan/plan.js";
import { type ImportTransaction, importedPath } from "./import-transaction.js";

/** The database's users with the source's. One who is in both is one person, and keeps what they have here. */
export class ImportedUsers {
  readonly added: User[] = [];
  private readonly spellings = new Map<string, string>();

  constructor({ survey, tree }: Plan, existing: Users) {
    for (const { name } of existing.users) this.spellings.set(foldName(name), name);
    const holders = [...survey.items.values()].flatMap((item) =>
      item.kind === "file" && tree.homes.has(item.physical) ? item.checkouts.map(({ user }) => user) : [],
    );
    for (const name of [...survey.source.users.map((user) => user.name), ...holders].map(usableUserName)) {
      if (this.spellings.has(foldName(name))) continue;
      this.spellings.set(foldName(name), name);
      this.added.push({ name });
    }
  }

  /** Logs spell a name as it was typed at login. */
  nameOf(written: string): string {
    const name = this.spellings.has(foldName(written)) ? written : usableUserName(written);
    return this.spellings.get(foldName(name)) ?? name;
  }
}

export function recordCheckouts(importTx: ImportTransaction, importedUsers: ImportedUsers): number {
  const { survey, tree } = importTx.plan;
  let count = 0;
  for (const [name, homes] of tree.homes) {
    const item = survey.items.get(name);
    if (item?.kind !== "file") continue;
    for (const { user, machine, folder, time, comment, version, projectPath } of item.checkouts) {
      const live = homes.filter((home) => !tree.lists.get(home)?.get(name)?.deleted);
      const home =
        live.find((one) => foldName(tree.pathOf(one) ?? "") === foldName(projectPath)) ?? live[0] ?? homes[0];
      if (!home) continue;
      const held = version >= 1 && version <= item.newestVersion ? version : item.newestVersion;
      importTx.record(
        importTx.item(name, "file"),
        { type: "checkout", project: importTx.item(home, "project"), folder, version: held },
        { user: importedUsers.nameOf(user), machine, time: time.utc, comment: comment || undefined },
      );
      count++;
    }
  }
  return count;
}

type Edit = [section: string, key: string, value: string];

/** A folder that the user has set here already stays. */
function foldersToCarry(
  files: SettingsFiles | undefined,
  { workingFolders }: Plan["survey"]["source"]["users"][number],
  name: string,
  top: ProjectPath,
): Edit[] {
  const entries = files?.forUser(name).entries ?? [];
  return workingFolders
    .map(
      ({ projectPath, machine, folder }): Edit => [
        importedPath(top, projectPath),
        machine ? `Dir (${machine})` : "Dir",
        folder,
      ],
    )
    .filter(([section, key]) => iniValue(entries, key, section) === undefined);
}

/** For a dry run. `files` is undefined where the database is not there yet. */
export function countWorkingFolders(
  files: SettingsFiles | undefined,
  { survey }: Plan,
  importedUsers: ImportedUsers,
  top: ProjectPath,
): number {
  return survey.source.users
    .filter(({ workingFolders }) => workingFolders.length > 0)
    .flatMap((user) => foldersToCarry(files, user, importedUsers.nameOf(user.name), top)).length;
}

/** These lie outside data/, so they follow the commit. */
export async function carryWorkingFolders(
  files: SettingsFiles,
  { survey }: Plan,
  importedUsers: ImportedUsers,
  top: ProjectPath,
  task: Task,
): Promise<number> {
  let count = 0;
  for (const user of survey.source.users.filter(({ workingFolders }) => workingFolders.length > 0)) {
    const name = importedUsers.nameOf(user.name);
    try {
      const edits = foldersToCarry(files, user, name, top);
      await files.editUser(name, edits);
      count += edits.length;
    } catch (error) {
      task.warn(`The import is safe, but the working folders of ${name} were not saved. ${messageOf(explain(error))}`);
    }
  }
  return count;
}
