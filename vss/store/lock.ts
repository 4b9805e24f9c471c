// The writer lock is a queue that keeps writers from wasting work. It carries no safety: the commit's rename does.
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, unlessMissing, VssError } from "../base/errors.js";
import { count, type Infer, object, parseJson, text } from "../base/shape.js";
import type { Task } from "../base/task.js";
import { createFile, inFolderOf, quietly, readFile, uniqueName } from "./files.js";
import { type Disk, LOCKS, on } from "./layout.js";

export interface LockOptions {
  /** How long a holder may show no sign of life before it is replaced. */
  staleAfterMs?: number;
  /** How long to wait for one live holder before giving up. */
  waitMs?: number;
}

const HEARTBEAT_MS = 1000;
/** A holder names itself right after taking the lock, so one without a name has died in between. */
const NAMELESS_MS = 1000;

const isHolder = object({ user: text, host: text, pid: count, copy: text, since: text, token: text });
type Holder = Infer<typeof isHolder>;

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

class WriterLock {
  private readonly folder: string;
  private readonly holderFile: string;
  private readonly token = uniqueName();

  constructor(private readonly disk: Disk) {
    this.folder = on(disk, `${LOCKS}/writer`);
    this.holderFile = on(disk, `${LOCKS}/writer.json`);
  }

  holder(): Holder | undefined {
    return parseJson(unlessMissing(() => readFile(this.disk.fs, this.holderFile))?.toString() ?? "", isHolder);
  }

  /** Changes whenever the holder shows a sign of life. Undefined when the lock is free. */
  heartbeat(): number | undefined {
    return this.disk.fs.stat(this.folder)?.modified;
  }

  remove(): void {
    unlessMissing(() => this.disk.fs.remove(this.holderFile));
    unlessMissing(() => this.disk.fs.removeFolder(this.folder));
  }

  /** Our file system in the callback form that proper-lockfile wants. */
  private adapter(): object {
    const { fs } = this.disk;
    const removeIfOurs = (): void => {
      if ((this.holder()?.token ?? this.token) === this.token) this.remove();
    };
    const status = (): object => {
      const modified = this.heartbeat();
      if (modified === undefined) throw Object.assign(new Error("The lock is gone."), { code: "ENOENT" });
      return { mtime: new Date(Math.round(modified)) };
    };
    return {
      mkdir: (path: string, done: Callback) => calling(done, () => inFolderOf(fs, path, () => fs.makeFolder(path))),
      rmdir: (_path: string, done: Callback) => calling(done, removeIfOurs),
      rmdirSync: removeIfOurs,
      stat: (_path: string, done: Callback) => calling(done, status),
      utimes: (path: string, _read: Date, time: Date, done: Callback) => calling(done, () => fs.touch(path, time)),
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
      if (codeOf(error) === "ELOCKED" || codeOf(error) === "ENOENT") return undefined;
      throw error;
    }
    const { token } = this;
    const holder: Holder = {
      user,
      host: hostname(),
      pid: process.pid,
      copy: THIS_COPY,
      since: new Date().toISOString(),
      token,
    };
    heldHere.add(token);
    quietly(() => this.disk.fs.remove(this.holderFile));
    quietly(() => createFile(this.disk.fs, this.holderFile, Buffer.from(JSON.stringify(holder))));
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
  for (let pause = 2; ; pause = Math.min(pause * 1.5, 100)) {
    const release = await lock.tryToTake(user);
    if (release) return release;
    const heartbeat = lock.heartbeat();
    const holder = lock.holder();
    const now = performance.now();
    const token = holder?.token ?? "";
    if (token !== seen.token)
      seen = { token, heartbeat: heartbeat ?? 0, heldSince: now, silentSince: now, wasNamed: false };
    if (heartbeat !== seen.heartbeat) seen = { ...seen, heartbeat: heartbeat ?? 0, silentSince: now };

    const patience = holder ? staleAfterMs : Math.min(staleAfterMs, NAMELESS_MS + HEARTBEAT_MS);
    if (heartbeat !== undefined && ((holder && isDead(holder)) || now - seen.silentSince > patience)) {
      if ((lock.holder()?.token ?? "") === token) lock.remove();
      continue;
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
