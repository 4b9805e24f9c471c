// Administration of users, passwords and security.

import { invalidArgument, VssError } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { CHECKOUTS } from "../../store/format/index-rows.js";
import { isPhysical } from "../../store/format/physical.js";
import type { Changed, Database, WriteContext, WriteOptions } from "../database/database.js";
import {
  ADMIN,
  checkUserName,
  hashPassword,
  isSameUser,
  RIGHTS,
  USERS,
  type User,
  type Users,
  userNamed,
} from "../model/accounts.js";
import { releaseCheckout } from "../tree/checkouts.js";

export interface UserInfo {
  name: string;
  admin: boolean;
  readOnly: boolean;
  hasPassword: boolean;
}

export interface UserOptions extends WriteOptions {
  password?: string;
  readOnly?: boolean;
  admin?: boolean;
}

export function infoOf({ name, admin = false, readOnly = false, password }: User): UserInfo {
  return { name, admin, readOnly, hasPassword: password !== undefined };
}

export function administer<T extends object>(
  db: Database,
  to: string,
  options: WriteOptions,
  body: (context: WriteContext, users: Users) => T,
): Promise<Changed<T>> {
  return db.write({ ...options, isAdministration: true }, (context) => {
    context.access.requireAdmin(to);
    return body(context, context.view.table(USERS));
  });
}

export function requireUser(users: Users, name: string): User {
  const user = userNamed(users, name);
  if (!user)
    throw new VssError("UNKNOWN_USER", `${name} is not a user of this database.`, {
      hint: "`vss admin user list` names them.",
    });
  return user;
}

function claimUserName(users: Users, name: string, self?: User): void {
  checkUserName(name);
  const existing = userNamed(users, name);
  if (existing && existing !== self) throw new VssError("NAME_CLASH", `${existing.name} is a user already.`);
}

function refuseUnsafe({ security }: Users, user: User): void {
  if (user.admin && user.readOnly) throw invalidArgument(`${user.name} cannot be both an admin and read-only.`);
  if (!security || !user.admin || user.password) return;
  throw new VssError(
    "PASSWORD_NEEDED",
    `Security needs every admin to have a password, and ${user.name} would have none.`,
    {
      hint: `Set one with \`vss password --for ${user.name}\`.`,
    },
  );
}

function refuseForAdmin(user: User, what: string): void {
  if (user.name === ADMIN) throw invalidArgument(`The user ${ADMIN} cannot be ${what}.`);
}

function replaceUser({ tx }: WriteContext, users: Users, old: User | undefined, user: User | undefined): void {
  if (user) refuseUnsafe(users, user);
  const list = old ? users.users.map((one) => (one === old ? user : one)) : [...users.users, user];
  tx.setTable(USERS, { ...users, users: list.filter((one) => one !== undefined) });
}

export function listUsers(db: Database, options: TaskOptions = {}): Promise<UserInfo[]> {
  return db.read(options, ({ view }) => view.table(USERS).users.map(infoOf));
}

export function addUser(db: Database, name: string, options: UserOptions = {}): Promise<Changed<UserInfo>> {
  const password = options.password ? hashPassword(options.password) : undefined;
  return administer(db, "add users", options, (context, users) => {
    claimUserName(users, name);
    const user = { name, admin: options.admin || undefined, readOnly: options.readOnly || undefined, password };
    replaceUser(context, users, undefined, user);
    return infoOf(user);
  });
}

/** Changes whether a user is read-only or an admin. */
export function changeUser(
  db: Database,
  name: string,
  options: Omit<UserOptions, "password">,
): Promise<Changed<UserInfo>> {
  return administer(db, "change users", options, (context, users) => {
    const old = requireUser(users, name);
    refuseForAdmin(old, "changed");
    const user = {
      ...old,
      admin: (options.admin ?? old.admin) || undefined,
      readOnly: (options.readOnly ?? old.readOnly) || undefined,
    };
    replaceUser(context, users, old, user);
    return infoOf(user);
  });
}

/** Their history and check-outs stay. Their rights go. */
export async function removeUser(db: Database, name: string, options: WriteOptions = {}): Promise<Changed<UserInfo>> {
  const result = await administer(db, "remove users", options, (context, users) => {
    const user = requireUser(users, name);
    refuseForAdmin(user, "removed");
    replaceUser(context, users, user, undefined);
    context.tx.setTable(
      RIGHTS,
      context.view.table(RIGHTS).filter((grant) => !isSameUser(grant.user, name)),
    );
    const held = [...context.snapshot.index(CHECKOUTS).values()].filter((checkout) =>
      isSameUser(checkout.user, name),
    ).length;
    if (held > 0)
      context.task.warn(
        `${user.name} still holds files. Release them with \`vss undocheckout '$/' -R --of ${user.name}\`.`,
      );
    return infoOf(user);
  });
  if (!options.dryRun) await db.files.list(result.name, undefined).catch(() => {});
  return result;
}

/** Rights, check-outs and settings follow. History keeps the old name. */
export async function renameUser(
  db: Database,
  name: string,
  newName: string,
  options: WriteOptions = {},
): Promise<Changed<UserInfo>> {
  const ini = db.files.listed(name);
  const result = await administer(db, "rename users", options, (context, users) => {
    const { tx, view, snapshot } = context;
    const old = requireUser(users, name);
    refuseForAdmin(old, "renamed");
    claimUserName(users, newName, old);
    replaceUser(context, users, old, { ...old, name: newName });
    tx.setTable(
      RIGHTS,
      view.table(RIGHTS).map((grant) => (isSameUser(grant.user, name) ? { ...grant, user: newName } : grant)),
    );
    for (const [key, checkout] of snapshot.index(CHECKOUTS)) {
      const file = key.slice(0, 8);
      if (!isPhysical(file) || !isSameUser(checkout.user, name)) continue;
      const { project, folder, version, machine, time, comment } = checkout;
      releaseCheckout(context, file, checkout);
      tx.record(file, { type: "checkout", project, folder, version }, { user: newName, machine, time, comment });
    }
    return infoOf({ ...old, name: newName });
  });
  if (!options.dryRun && ini) {
    await db.files
      .list(name, undefined)
      .then(() => db.files.list(newName, ini))
      .catch(() => {});
  }
  return result;
}

/** Sets the user's own password, or as an admin that of `user`. An empty one removes it. */
export async function setPassword(
  db: Database,
  password: string,
  options: WriteOptions & { user?: string } = {},
): Promise<Changed<UserInfo>> {
  const hashed = password === "" ? undefined : hashPassword(password);
  const isOwn = options.user === undefined || isSameUser(options.user, db.user);
  const result = await db.write({ ...options, isAdministration: true }, (context) => {
    if (!isOwn) context.access.requireAdmin("set another user's password");
    const users = context.view.table(USERS);
    const old = isOwn ? userNamed(users, db.user) : requireUser(users, options.user ?? "");
    const user = { name: db.user, ...old, password: hashed };
    replaceUser(context, users, old, user);
    return infoOf(user);
  });
  if (isOwn && !options.dryRun) db.acceptPassword(hashed?.scrypt);
  return result;
}

/** With security on, only known users may work, and only where they have been granted a right. */
export function setSecurity(
  db: Database,
  security: boolean,
  options: WriteOptions = {},
): Promise<Changed<{ security: boolean }>> {
  return administer(db, "turn security on or off", options, ({ tx }, users) => {
    for (const user of users.users) refuseUnsafe({ ...users, security }, user);
    if (users.security !== security) tx.setTable(USERS, { ...users, security });
    return { security };
  });
}
