// Administration of the database as a whole.

import { randomUUID } from "node:crypto";
import type { TaskOptions } from "../../base/task.js";
import { adminLockMessage, setAdminLock } from "../../store/locks/admin-lock.js";
import { runningSessions, type Session } from "../../store/locks/sessions.js";
import type { Changed, Database, WriteOptions } from "../database/database.js";
import { USERS } from "../model/accounts.js";
import type { UserInfo } from "./users.js";
import { administer, infoOf } from "./users.js";

/** For a copy that is to go its own way. Working folders and backups of the original no longer match it. */
export function newGuid(db: Database, options: WriteOptions = {}): Promise<Changed<{ guid: string }>> {
  return administer(db, "give the database a new GUID", options, ({ tx }, users) => {
    const guid = randomUUID();
    tx.setTable(USERS, { ...users, guid });
    return { guid };
  });
}

/** Refuses new writes with this message, or with null allows them again. */
export function lockDatabase(
  db: Database,
  message: string | null = "",
  options: TaskOptions = {},
): Promise<{ locked: boolean }> {
  return db.read(options, async ({ access }) => {
    access.requireAdmin("lock or unlock the database");
    await setAdminLock(db.disk, message);
    return { locked: message !== null };
  });
}

/** Other commands that are running now, on any machine. */
export function listSessions(db: Database, options: TaskOptions = {}): Promise<Session[]> {
  return db.read(options, () =>
    runningSessions(db.disk).filter(({ pid, machine }) => pid !== process.pid || machine !== db.machine),
  );
}

export interface DatabaseInfo {
  folder: string;
  guid: string;
  change: number;
  security: boolean;
  /** The admin's message while the database is locked. */
  locked: string | null;
  user: UserInfo;
  machine: string;
}

export function describeDatabase(db: Database, options: TaskOptions = {}): Promise<DatabaseInfo> {
  return db.read(options, ({ view, snapshot, access }) => {
    const { guid, security } = view.table(USERS);
    const locked = adminLockMessage(db.disk) ?? null;
    return {
      folder: db.folder,
      guid,
      change: snapshot.change,
      security,
      locked,
      user: infoOf(access.user),
      machine: db.machine,
    };
  });
}
