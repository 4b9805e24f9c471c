// What a user sets for themselves, in their ss.ini: working folders, the current project, and cloaks.

import { resolve } from "node:path";
import { invalidArgument } from "../base/errors.js";
import type { TaskOptions } from "../base/task.js";
import { realPath } from "../disk/extended-operations.js";
import { ensureFolderOrRefuse } from "../disk/file-operations.js";
import type { Context, Database } from "../repository/database/database.js";
import { isSameUser, USERS } from "../repository/model/accounts.js";
import { type ProjectPath, ROOT_PATH } from "../repository/model/paths.js";
import { itemsOf, oneItem } from "../repository/select/select-items.js";
import { localPath } from "./state/working-folder.js";
import { Workspace, workfoldKey, workfoldsIn } from "./state/workspace.js";

export interface Workfold {
  project: ProjectPath;
  /** Null when the project has none on this machine. */
  folder: string | null;
}

export function warnIfShared({ db, view, task }: Context, folder: string): void {
  for (const { name } of view.table(USERS).users.filter((user) => !isSameUser(user.name, db.user))) {
    const shared = workfoldsIn(db, db.files.forUser(name)).find((workfold) => workfold.folder === folder);
    if (shared)
      task.warn(
        `${name} also uses ${folder} on this machine, for ${shared.project}. You can overwrite each other's edits.`,
      );
  }
}

export async function noteWorkfold(context: Context, project: ProjectPath, folder: string): Promise<void> {
  const { db } = context;
  await db.files.editUser(db.user, [[project, workfoldKey(db), folder]]);
  warnIfShared(context, folder);
}

/** Makes `folder` the project's working folder on this machine. It fetches nothing. */
export function setWorkingFolder(
  db: Database,
  project: string,
  folder: string,
  options: TaskOptions = {},
): Promise<Workfold> {
  return db.read(options, async (context) => {
    const item = oneItem(context, project, { kind: "project" });
    const fs = db.externalFs;
    const root = realPath(fs, resolve(db.cwd, folder));
    if (fs.stat(root)?.isFolder === false) throw invalidArgument(`${root} is a file, not a folder.`);
    const workspace = new Workspace(context);
    workspace.bind(root, item);
    ensureFolderOrRefuse(fs, root);
    await noteWorkfold(context, item.path, root);
    workspace.save();
    return { project: item.path, folder: root };
  });
}

export function getWorkingFolder(db: Database, project = ".", options: TaskOptions = {}): Promise<Workfold> {
  return db.read(options, (context) => {
    const item = oneItem(context, project, { kind: "project" });
    const spot = new Workspace(context).spotOf(item);
    return { project: item.path, folder: spot ? localPath(spot) : null };
  });
}

/** The project that relative paths start from outside a working folder. */
export function setCurrentProject(
  db: Database,
  project: string,
  options: TaskOptions = {},
): Promise<{ project: ProjectPath }> {
  return db.read(options, async (context) => {
    const { path } = oneItem(context, project, { kind: "project" });
    await db.files.editUser(db.user, [["", "Project", path]]);
    return { project: path };
  });
}

/** The project that relative paths start from here, and the one that they start from outside a working folder. */
export function getCurrentProject(
  db: Database,
  options: TaskOptions = {},
): Promise<{ project: ProjectPath; current: ProjectPath }> {
  return db.read(options, (context) => ({ project: db.resolve(context, "."), current: db.currentProject() }));
}

/** Recursive gets, check-outs, `status` and `checkin --all` pass over a cloaked project, for this user. */
export function setCloaked(
  db: Database,
  projects: readonly string[],
  cloaked: boolean,
  options: TaskOptions = {},
): Promise<{ projects: ProjectPath[]; cloaked: boolean }> {
  return db.read(options, async (context) => {
    const paths = itemsOf(context, projects).map((item) => oneItem(context, item.path, { kind: "project" }).path);
    if (paths.includes(ROOT_PATH)) throw invalidArgument("$/ cannot be cloaked.");
    await db.files.editUser(
      db.user,
      paths.map((path) => [path, "Cloak", cloaked ? "Yes" : "No"]),
    );
    return { projects: paths, cloaked };
  });
}
