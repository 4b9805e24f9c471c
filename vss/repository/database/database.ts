import { hostname, userInfo } from "node:os";
import { resolve } from "node:path";
import { limitExceeded, VssError } from "../../base/errors.js";
import { Task, type TaskOptions } from "../../base/task.js";
import type { Disk } from "../../disk/disk.js";
import type { ExtendedFileSystem } from "../../disk/extended-file-system.js";
import type { FileSystem } from "../../disk/file-system.js";
import { explainDiskErrors, throwAsUnchanged } from "../../disk/network/unreachable.js";
import { externalFsOf } from "../../disk/node/node-file-system.js";
import type { TableName } from "../../store/format/events.js";
import type { JournalEntry } from "../../store/format/journal.js";
import { refuseWhileLocked } from "../../store/locks/admin-lock.js";
import { type LockOptions, lockWriter } from "../../store/locks/writer-lock.js";
import { Snapshot } from "../../store/read/snapshot.js";
import type { View } from "../../store/read/view.js";
import { commitTransaction, dryRunTransaction } from "../../store/write/commit.js";
import type { Author, Transaction } from "../../store/write/transaction.js";
import { checkUserName, isPasswordRight, RIGHTS, USERS, type User, type Users, userNamed } from "../model/accounts.js";
import { isFullPath, type ProjectPath, parsePath, ROOT_PATH } from "../model/paths.js";
import type { Settings, SettingsFiles } from "../settings/settings.js";
import { Access } from "./access.js";
import type { Location } from "./locate-database.js";

export interface OpenOptions {
  /** The default is the login name. */
  user?: string;
  password?: string;
  /** The folder that relative paths start from. The default is the process's own. */
  cwd?: string;
  /** The default is the host name. */
  machine?: string;
  lock?: LockOptions;
  /** The folder for this client's copies from a database on a share, or false for none. The default is the user's own. */
  cache?: string | false;
  /** For tests: the database's disk, the disk of working folders and points, and the clock. */
  fs?: FileSystem;
  externalFs?: ExtendedFileSystem;
  now?: () => number;
}

export interface WriteOptions extends TaskOptions {
  comment?: string;
  /** Check everything and report what would be done, but change nothing. */
  dryRun?: boolean;
}

/** What an operation reads through. */
export interface Context {
  db: Database;
  view: View;
  snapshot: Snapshot;
  task: Task;
  access: Access;
}

/** What an operation writes through. Its view includes what it has done so far. */
export interface WriteContext extends Context {
  tx: Transaction;
}

/** The result of a write, with the number of the change, or null if there was nothing to do. */
export type Changed<T> = T & { change: number | null };

/** What the layers above add to a connection. `openDatabase` gives both. */
export interface Hooks {
  /** The project path for something that is not a full path, or undefined to use the current project. */
  relativePath?(context: Context, written: string): ProjectPath | undefined;
  /** Runs after each commit of `write`, under the writer lock. The change stands, so it must not throw. */
  afterCommit?(db: Database, entry: JournalEntry, task: Task): Promise<void>;
}

export function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    return process.env.USER ?? process.env.USERNAME ?? "unknown";
  }
}

export function checkComment(comment: string | undefined): void {
  if (comment && Buffer.byteLength(comment) > 64 << 10) throw limitExceeded("The comment", "64 KiB");
}

const CLOCK_SLACK_MS = 60_000;

/** One user's connection to a database. It holds nothing open, so there is nothing to close. */
export class Database {
  /** The folder that holds srcsafe.ini. */
  readonly folder: string;
  readonly guid: string;
  /** The user's name, spelled as the database has it. */
  readonly user: string;
  readonly machine: string;
  readonly cwd: string;
  readonly disk: Disk;
  /** For all that lies outside the database: working folders, points and keys. */
  readonly externalFs: ExtendedFileSystem;
  readonly files: SettingsFiles;
  readonly now: () => number;
  private provenPassword: string | undefined;

  constructor(
    { disk, files }: Location,
    private readonly options: OpenOptions,
    private readonly hooks: Hooks = {},
  ) {
    this.disk = disk;
    this.externalFs = externalFsOf(options);
    this.files = files;
    this.folder = files.root;
    this.machine = options.machine ?? hostname();
    this.cwd = resolve(options.cwd ?? ".");
    this.now = options.now ?? Date.now;
    const users = new Snapshot(disk).table(USERS);
    this.guid = users.guid;
    this.user = this.logIn(users, options.user ?? loginName()).name;
  }

  /** Checked anew for every call, since an admin may have changed the users meanwhile. */
  private logIn(users: Users, name: string): User {
    checkUserName(name);
    const user = userNamed(users, name);
    if (!user && users.security) {
      throw new VssError("UNKNOWN_USER", `${name} is not a user of this database.`, {
        hint: "Give --user, or have an admin run `vss admin user add`.",
      });
    }
    const { password } = this.options;
    if (user?.password && user.password.scrypt !== this.provenPassword) {
      if (!password)
        throw new VssError("PASSWORD_NEEDED", `${user.name} has a password.`, { hint: "Give it in SSPWD." });
      if (!isPasswordRight(password, user.password)) {
        throw new VssError("WRONG_PASSWORD", `That is not the password of ${user.name}.`, {
          hint: "An admin can set a new one with `vss password --for`.",
        });
      }
      this.provenPassword = user.password.scrypt;
    }
    return user ?? { name };
  }

  /** Keeps this connection logged in after its user has set a new password. */
  acceptPassword(scrypt: string | undefined): void {
    this.provenPassword = scrypt;
  }

  /** The user's settings over the database's, as they are now. */
  settings(): Settings {
    return this.files.forUser(this.user);
  }

  currentProject(): ProjectPath {
    return parsePath(this.settings().value("Project") ?? ROOT_PATH);
  }

  resolve(context: Context, written: string): ProjectPath {
    if (isFullPath(written) || written === "") return parsePath(written);
    return this.hooks.relativePath?.(context, written) ?? parsePath(written, this.currentProject());
  }

  contextFor(snapshot: Snapshot, task: Task, view: View = snapshot): Context {
    return { db: this, view, snapshot, task, access: new Access(view, this.logIn(snapshot.table(USERS), this.user)) };
  }

  /** Runs `body` on the database as of one change. Name the `tables` that it reads, beyond who may do what. */
  read<T>(options: TaskOptions, body: (context: Context) => Promise<T> | T, tables: TableName[] = []): Promise<T> {
    const tablesIn = (view: View): TableName[] => [
      "um",
      ...(view.table(USERS).security ? [RIGHTS.name] : []),
      ...tables,
    ];
    return explainDiskErrors(this.disk, () => {
      const task = new Task(options);
      task.throwIfAborted();
      return body(this.contextFor(new Snapshot(this.disk).withTables(tablesIn), task));
    });
  }

  author(comment?: string): Author {
    return { user: this.user, machine: this.machine, time: this.now(), comment };
  }

  /** Runs `work` while this process is at the head of the writers' queue, of this database or of a backup of it. */
  async withWriterLock<T>(task: Task, work: () => Promise<T>, disk = this.disk): Promise<T> {
    const release = await lockWriter(disk, this.user, task, this.options.lock);
    try {
      return await work();
    } finally {
      await release();
    }
  }

  /**
   * Runs `body` in a transaction and commits it. If another writer gets in first, `body` runs again, so it must change
   * nothing else. `isAdministration` lets the change through `admin lock`, and `onTidying` is the Task's.
   */
  write<T extends object>(
    options: WriteOptions & { isAdministration?: boolean; onTidying?: Task["onTidying"] },
    body: (context: WriteContext) => Promise<T> | T,
  ): Promise<Changed<T>> {
    const task = new Task(options, options.onTidying);
    const run = async (tx: Transaction): Promise<T> => {
      if (!options.isAdministration) refuseWhileLocked(this.disk);
      const value = await body({ ...this.contextFor(tx.snapshot, task, tx), tx });
      if (!tx.isEmpty) this.beforeCommit(tx);
      return value;
    };
    const writing = explainDiskErrors(this.disk, async () => {
      checkComment(options.comment);
      task.throwIfAborted();
      if (options.dryRun)
        return { ...(await dryRunTransaction(this.disk, this.author(options.comment), task, run)), change: null };
      return this.withWriterLock(task, async () => {
        const { value, journal } = await commitTransaction(this.disk, () => this.author(options.comment), task, run);
        for (const entry of journal) await this.hooks.afterCommit?.(this, entry, task);
        return { ...value, change: journal[0]?.commit.last ?? null };
      });
    });
    return writing.catch(throwAsUnchanged);
  }

  private beforeCommit(tx: Transaction): void {
    const users = tx.table(USERS);
    if (!userNamed(tx.snapshot.table(USERS), this.user) && !userNamed(users, this.user)) {
      tx.setTable(USERS, { ...users, users: [...users.users, { name: this.user }] });
    }
    tx.recordMigration(USERS);
    const last = tx.snapshot.head.commit.time;
    if (tx.author.time < last - CLOCK_SLACK_MS) {
      const [ours, theirs] = [tx.author.time, last].map((time) => new Date(time).toISOString());
      tx.task.warn(
        `This machine's clock (${ours}) is behind the last change (${theirs}). History keeps its order regardless.`,
      );
    }
  }
}
