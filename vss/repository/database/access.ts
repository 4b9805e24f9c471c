import { VssError } from "../../base/errors.js";
import { type Physical, ROOT } from "../../store/format/physical.js";
import type { View } from "../../store/read/view.js";
import {
  ADMIN,
  EVERYONE,
  isSameUser,
  RIGHTS,
  RIGHTS_ORDER,
  type Right,
  USERS,
  type User,
  type Users,
} from "../model/accounts.js";
import type { Item } from "../model/items.js";
import { projectsAbove } from "../model/parent-projects.js";
import { parentPath } from "../model/paths.js";

/** What one user may do, as of one change. */
export class Access {
  private readonly known = new Map<Physical, Right>();
  private readonly users: Users;

  constructor(
    private readonly view: View,
    readonly user: User,
  ) {
    this.users = view.table(USERS);
  }

  get isSecured(): boolean {
    return this.users.security;
  }

  /** The nearest grant on the project or above it decides. With security on and no grant, there is no right. */
  private granted(project: Physical): Right {
    const grants = this.view.table(RIGHTS);
    for (const above of projectsAbove(this.view, project)) {
      const here = grants.filter((grant) => grant.project === above);
      const grant =
        here.find(({ user }) => isSameUser(user, this.user.name)) ?? here.find(({ user }) => user === EVERYONE);
      if (grant) return grant.right;
    }
    return "none";
  }

  rightOn(project: Physical): Right {
    let right = this.isSecured && !this.user.admin ? this.known.get(project) : "destroy";
    if (right === undefined) {
      right = this.granted(project);
      this.known.set(project, right);
    }
    return this.user.readOnly && right !== "none" ? "read" : right;
  }

  /** A file's rights are those of the project that it is reached through. */
  may(right: Right, item: Pick<Item, "kind" | "physical" | "parent">): boolean {
    const project = item.kind === "project" ? item.physical : (item.parent ?? ROOT);
    return RIGHTS_ORDER.indexOf(this.rightOn(project)) >= RIGHTS_ORDER.indexOf(right);
  }

  require(right: Right, item: Pick<Item, "kind" | "physical" | "parent" | "path">): void {
    if (this.may(right, item)) return;
    const project = item.kind === "project" ? item.path : parentPath(item.path);
    const why = this.user.readOnly && right !== "read" ? "is a read-only user, so lacks" : "lacks";
    throw new VssError("NO_RIGHT", `${this.user.name} ${why} the ${right} right on ${project}.`, {
      item: item.path,
      hint: "An admin can grant it with `vss admin rights`.",
      data: { right },
    });
  }

  /** Until Admin has a password, anyone could log in as Admin, so there is nothing to gain by making them. */
  get isAdmin(): boolean {
    const hasGuardedAdmin = this.users.users.some(({ name, password }) => name === ADMIN && password);
    return this.user.admin === true || !(hasGuardedAdmin || this.user.readOnly);
  }

  requireAdmin(to: string): void {
    if (this.isAdmin) return;
    throw new VssError("NO_RIGHT", `${this.user.name} is not an admin, and only an admin may ${to}.`, {
      hint: `Log in with --user ${ADMIN}.`,
    });
  }

  /** For work that everyone who can write may do while the database is open. */
  requireAdminIfSecured(to: string): void {
    if (this.isSecured || this.user.readOnly) this.requireAdmin(to);
  }
}
