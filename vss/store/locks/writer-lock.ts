// The writer lock is a queue that keeps writers from wasting work. It carries no safety: the commit's rename does.
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { bestEffort, using } from "../../base/cleanup.js";
import { codeOf, isBusy, isStaleHandle, unlessMissing, VssError } from "../../base/errors.js";
import { count, type Infer, object, optional, parseJson, text } from "../../base/shape.js";
import type { Task } from "../../base/task.js";
import { uniqueName } from "../../base/unique-name.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { createFile, inFolderOf } from "../../disk/file-operations.js";
import type { FileHandle, FileSystem } from "../../disk/file-system.js";
import { baseOf } from "../../disk/wrap-file-system.js";
import { LOCKS } from "../format/layout.js";

export interface LockOptions {
  /** How long a holder may show no sign of life before it is replaced. */
  staleAfterMs?: number;
  /** How long to wait for one live holder before giving up. */
  waitMs?: number;
}

const HEARTBEAT_MS = 1000;
/** Over a slow link a heartbeat takes several round trips from the work, so some are left out. */
const REST_PER_BEAT = 20;
const LONGEST_REST_MS = 2500;
/** A holder names itself right after taking the lock, so one without a name has died in between. */
const NAMELESS_MS = 1000;
const REFUSED_MS = 2000;
const HOLDER_ROOM = 4096;

const isHolder = object({
  user: text,
  host: text,
  pid: count,
  copy: text,
  since: text,
  token: text,
  /** Rises every second or few. A file's time would not do: it comes from a cache, in steps, and may be refused. */
  beat: optional(count),
});
type Holder = Infer<typeof isHolder>;

function holderIn(file: FileHandle): Holder | undefined {
  const room = Buffer.allocUnsafe(HOLDER_ROOM);
  return parseJson(room.toString("utf8", 0, file.read(room, 0)), isHolder);
}

/** Tells this copy of the library from those of other threads in the process. */
const THIS_COPY = uniqueName();
const heldHere = new Set<string>();

export function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

function isDead({ host, pid, copy, token }: Holder): boolean {
  if (host !== hostname()) return false;
  return pid === process.pid ? copy === THIS_COPY && !heldHere.has(token) : !isRunning(pid);
}

type Callback = (error: unknown, value?: unknown) => void;

function calling(done: Callback, call: () => unknown): void {
  let value: unknown;
  try {
    value = call();
  } catch (error) {
    done(error);
    return;
  }
  done(null, value);
}

/** Errors that say no more than that someone else is taking, reading or giving up the lock just now. */
const isContention = (error: unknown): boolean => isBusy(error) || ["ELOCKED", "ENOENT"].includes(codeOf(error) ?? "");

class WriterLock {
  /** Why the last try failed. */
  refusal: unknown;
  private readonly fs: FileSystem;
  private readonly folder: string;
  private readonly holderFile: string;
  private readonly token = uniqueName();
  private self: Holder | undefined;
  private restsUntil = 0;
  private renewed = new Date();

  constructor(disk: Disk) {
    this.fs = disk.fs;
    this.folder = pathIn(disk, `${LOCKS}/writer`);
    this.holderFile = pathIn(disk, `${LOCKS}/writer.json`);
  }

  holder(): Holder | undefined {
    try {
      return using(baseOf(this.fs).open(this.holderFile, "read"), holderIn);
    } catch (error) {
      if (isContention(error) || isStaleHandle(error)) return undefined;
      throw error;
    }
  }

  /** Changes whenever the holder shows a sign of life. Clients of format 1 renew only the folder's time. */
  heartbeat(holder: Holder | undefined): number | undefined {
    try {
      return holder?.beat ?? this.fs.stat(this.folder)?.modified;
    } catch (error) {
      if (isContention(error)) return undefined;
      throw error;
    }
  }

  /** False if the folder stays. */
  remove(): boolean {
    const fs = baseOf(this.fs);
    bestEffort(() => fs.remove(this.holderFile));
    try {
      this.fs.removeFolder(this.folder);
      return true;
    } catch {
      return false;
    }
  }

  /** A predecessor's file that is still open somewhere keeps its name for a while, so each heartbeat tries again. */
  private beat(): void {
    const { fs, self } = this;
    if (!self) return;
    self.beat = (self.beat ?? 0) + 1;
    const bytes = Buffer.from(JSON.stringify(self));
    const renew = (file: FileHandle): boolean => {
      const isOurs = holderIn(file)?.token === this.token;
      if (isOurs) file.write(bytes, 0);
      return isOurs;
    };
    const isRenewed = self.beat > 1 && unlessMissing(() => using(baseOf(fs).open(this.holderFile, "update"), renew));
    if (!isRenewed) createFile(fs, this.holderFile, bytes);
  }

  /** Our file system in the callback form that proper-lockfile wants. It is shown the times that it has set. */
  private adapter(): object {
    const { fs } = this;
    const removeIfOurs = (): void => {
      if ((this.holder()?.token ?? this.token) === this.token) this.remove();
    };
    const renew = (time: Date): void => {
      this.renewed = time;
      const began = performance.now();
      if (!this.self || began < this.restsUntil) return;
      bestEffort(() => this.beat());
      bestEffort(() => fs.touch(this.folder, time));
      this.restsUntil = began + Math.min(LONGEST_REST_MS, REST_PER_BEAT * (performance.now() - began));
    };
    return {
      mkdir: (path: string, done: Callback) => calling(done, () => inFolderOf(fs, path, () => fs.makeFolder(path))),
      rmdir: (_path: string, done: Callback) => calling(done, removeIfOurs),
      rmdirSync: removeIfOurs,
      stat: (_path: string, done: Callback) => calling(done, () => ({ mtime: this.renewed })),
      utimes: (_path: string, _read: Date, time: Date, done: Callback) => calling(done, () => renew(time)),
    };
  }

  async tryToTake(user: string): Promise<(() => Promise<void>) | undefined> {
    const { default: lockfile } = await import("proper-lockfile");
    let unlock: () => Promise<void>;
    try {
      unlock = await lockfile.lock(`${this.folder}-${this.token}`, {
        lockfilePath: this.folder,
        fs: this.adapter(),
        realpath: false,
        // It would compare the holder's clock with ours. `lockWriter` watches for a heartbeat instead.
        stale: Number.POSITIVE_INFINITY,
        update: HEARTBEAT_MS,
        onCompromised: () => {},
      });
    } catch (error) {
      if (!isContention(error)) throw error;
      this.refusal = error;
      return undefined;
    }
    const { token } = this;
    this.self = { user, host: hostname(), pid: process.pid, copy: THIS_COPY, since: new Date().toISOString(), token };
    heldHere.add(token);
    bestEffort(() => baseOf(this.fs).remove(this.holderFile));
    bestEffort(() => this.beat());
    return async () => {
      heldHere.delete(token);
      await unlock().catch(() => {});
    };
  }
}

function describe(holder: Holder | undefined): string {
  return holder ? `${holder.user} on ${holder.host} (process ${holder.pid}, since ${holder.since})` : "another writer";
}

/** Waits for our turn to write, and returns the function that ends it. */
export async function lockWriter(
  disk: Disk,
  user: string,
  task: Task,
  { staleAfterMs = 10_000, waitMs = 30 * 60_000 }: LockOptions = {},
): Promise<() => Promise<void>> {
  const lock = new WriterLock(disk);
  let seen = { token: "none yet", heartbeat: 0, heldSince: 0, silentSince: 0, wasNamed: false };
  let refusedSince: number | undefined;
  for (let pause = 2; ; pause = Math.min(pause * 1.5, 100)) {
    const release = await lock.tryToTake(user);
    if (release) return release;
    const now = performance.now();
    // SMB refuses to make a folder that is being deleted. A refusal that lasts is one of access.
    refusedSince = codeOf(lock.refusal) === "ELOCKED" ? undefined : (refusedSince ?? now);
    if (now - (refusedSince ?? now) > REFUSED_MS) throw lock.refusal;
    const holder = lock.holder();
    const heartbeat = lock.heartbeat(holder) ?? 0;
    const token = holder?.token ?? "";
    if (token !== seen.token) seen = { token, heartbeat, heldSince: now, silentSince: now, wasNamed: false };
    if (heartbeat !== seen.heartbeat) seen = { ...seen, heartbeat, silentSince: now };

    const patience = holder ? staleAfterMs : Math.min(staleAfterMs, NAMELESS_MS + HEARTBEAT_MS);
    if (refusedSince === undefined && ((holder && isDead(holder)) || now - seen.silentSince > patience)) {
      if ((lock.holder()?.token ?? "") !== token || lock.remove()) continue;
      // It is gone, or hidden by a cache, or nobody can remove it. None of that need stop a writer.
      return (await lock.tryToTake(user)) ?? (async () => {});
    }
    if (now - seen.heldSince > waitMs) {
      throw new VssError("BUSY", `The database is being written by ${describe(holder)}.`, {
        hint: "Run the command again when that has finished.",
      });
    }
    if (now - seen.heldSince > 2000 && !seen.wasNamed) {
      task.warn(`Waiting for ${describe(holder)} to finish writing.`);
      seen.wasNamed = true;
    }
    await sleep(pause * (0.5 + Math.random()));
    task.throwIfAborted();
  }
}
