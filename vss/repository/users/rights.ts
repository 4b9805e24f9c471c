import type { TaskOptions } from "../../base/task.js";
import type { Changed, Database, WriteOptions } from "../database/database.js";
import { EVERYONE, isSameUser, RIGHTS, type Right } from "../model/accounts.js";
import { placesOf } from "../model/items.js";
import { isDestroyed } from "../model/parent-projects.js";
import type { ProjectPath } from "../model/paths.js";
import { oneItem } from "../select/select-items.js";
import { administer, requireUser } from "./users.js";

export interface GrantInfo {
  project: ProjectPath;
  /** `*` stands for everyone without a grant of their own there. */
  user: string;
  right: Right | "inherit";
}

/** Grants a right on a project and all below it. `inherit` removes the grant. */
export function setRight(
  db: Database,
  project: string,
  user: string,
  right: GrantInfo["right"],
  options: WriteOptions = {},
): Promise<Changed<GrantInfo>> {
  return administer(db, "change rights", options, (context, users) => {
    const { physical, path } = oneItem(context, project, { kind: "project" });
    const name = user === EVERYONE ? user : requireUser(users, user).name;
    const others = context.view
      .table(RIGHTS)
      .filter((grant) => grant.project !== physical || !isSameUser(grant.user, name));
    context.tx.setTable(RIGHTS, right === "inherit" ? others : [...others, { project: physical, user: name, right }]);
    if (!users.security) context.task.warn("Rights take effect once security is on: `vss admin security on`.");
    return { project: path, user: name, right };
  });
}

export function listRights(db: Database, options: TaskOptions = {}): Promise<GrantInfo[]> {
  return db.read(
    options,
    ({ view, access }) => {
      access.requireAdmin("list rights");
      return view
        .table(RIGHTS)
        .filter(({ project }) => !isDestroyed(view, project))
        .flatMap(({ project, user, right }) =>
          placesOf(view, project).map(({ path }) => ({ project: path, user, right })),
        );
    },
    [RIGHTS.name],
  );
}
