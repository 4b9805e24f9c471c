// All bulk work on a disk goes through a scheduler. A quick call is made at once, on this thread, which costs least.
// Calls that turn out to wait, as they do on a share, overlap, and the longer they wait, the more are in flight.
import { Task } from "../../base/task.js";
import type { Disk } from "../disk.js";
import type { FileHandle, FileStatus, FileSystem, FolderEntry } from "../file-system.js";
import { baseOf } from "../wrap-file-system.js";
import { Latency } from "./latency.js";

/** A result that is there at once where the call was quick. Await it either way. */
export type Soon<T> = T | Promise<T>;

const DEPTH = { least: 8, most: 64, perMs: 3 };

export class Scheduler {
  /** Use one for each place, since it learns how long calls take there. */
  constructor(
    readonly fs: FileSystem,
    private readonly latencies = new Map<string, Latency>(),
    private readonly isInBackground = false,
  ) {}

  /** For calls that keep the system busy though they do not wait. They all overlap, so that other cores can take them. */
  inBackground(): Scheduler {
    return new Scheduler(this.fs, this.latencies, this.fs.overlapped !== undefined);
  }

  /** For work that waits for nobody who holds a file. */
  withoutRetries(): Scheduler {
    return new Scheduler(baseOf(this.fs), this.latencies);
  }

  /** The longest wait among the kinds of call that are slow, or 0. */
  get latencyMs(): number {
    let longest = 0;
    for (const { isSlow, ms } of this.latencies.values()) if (isSlow) longest = Math.max(longest, ms);
    return longest;
  }

  /** How many jobs run side by side. */
  get depth(): number {
    if (this.isInBackground) return DEPTH.most;
    const { latencyMs } = this;
    return latencyMs === 0 ? 1 : Math.min(DEPTH.most, Math.max(DEPTH.least, Math.round(DEPTH.perMs * latencyMs)));
  }

  /** For jobs that always wait, on something that is not timed here, such as a web server. They get the least depth. */
  expectWaits(): void {
    this.latencies.set("untimed", new Latency(DEPTH.least / DEPTH.perMs));
  }

  /** Makes a call in one of its two forms. Calls of one `kind` should take about equally long. */
  call<T>(kind: string, plain: () => T, overlapped: (() => Promise<T>) | undefined): Soon<T> {
    if (!overlapped) return plain();
    if (this.isInBackground) return overlapped();
    let latency = this.latencies.get(kind);
    if (!latency) {
      latency = new Latency(this.latencyMs || undefined);
      this.latencies.set(kind, latency);
    }
    if (latency.overlapsNext()) return overlapped();
    const began = performance.now();
    try {
      return plain();
    } finally {
      latency.note(performance.now() - began);
    }
  }

  /** Runs the jobs, starting them in order. After a failure no more start, and it is thrown once the rest have ended. */
  async each<T>(items: Iterable<T>, job: (item: T) => unknown, task = new Task()): Promise<void> {
    const queue = items[Symbol.iterator]();
    const lanes: Array<Promise<void>> = [];
    const failures: unknown[] = [];
    let opened = 1;
    const lane = async (): Promise<void> => {
      try {
        for (let next = queue.next(); !next.done && failures.length === 0; next = queue.next()) {
          const running = job(next.value);
          if (opened < this.depth) {
            opened++;
            lanes.push(lane());
          }
          await running;
          if (task.count(0)) await task.pause();
        }
      } catch (error) {
        failures.push(error);
      }
    };
    await lane();
    for (const other of lanes) await other;
    if (failures.length > 0) throw failures[0];
  }

  /** The jobs' results, in the order of the items. */
  async map<T, R>(items: readonly T[], job: (item: T) => Soon<R>, task?: Task): Promise<R[]> {
    const results: R[] = [];
    await this.each(items.entries(), async ([at, item]) => (results[at] = await job(item)), task);
    return results;
  }

  /** For steps that have nothing to do with each other. */
  all(jobs: ReadonlyArray<() => unknown>): Promise<void> {
    return this.each(jobs, (job) => job());
  }

  open(...[path, mode, how]: Parameters<FileSystem["open"]>): Soon<FileHandle> {
    const { overlapped } = this.fs;
    return this.call(
      mode === "create" ? mode : "open",
      () => this.fs.open(path, mode, how),
      overlapped && (() => overlapped.open(path, mode, how)),
    );
  }

  read(file: FileHandle, target: Uint8Array, position: number): Soon<number> {
    const plain = (): number => file.read(target, position);
    return this.onHandle("read", file, plain, (calls) => calls.read(target, position));
  }

  write(file: FileHandle, bytes: Uint8Array, position: number): Soon<void> {
    const plain = (): void => file.write(bytes, position);
    return this.onHandle("write", file, plain, (calls) => calls.write(bytes, position));
  }

  close(file: FileHandle): Soon<void> {
    const plain = (): void => file.close();
    return this.onHandle("close", file, plain, (calls) => calls.close());
  }

  private onHandle<T>(
    kind: string,
    file: FileHandle,
    plain: () => T,
    overlapped: (calls: NonNullable<FileHandle["overlapped"]>) => Promise<T>,
  ): Soon<T> {
    const later = async (): Promise<T> => {
      const calls = file.overlapped;
      return calls ? overlapped(calls) : plain();
    };
    return this.call(kind, plain, this.fs.overlapped && later);
  }

  /** Gives `use` the file, and closes that afterwards. */
  async using<T>(opening: Soon<FileHandle>, use: (file: FileHandle) => Soon<T>): Promise<T> {
    const file = await opening;
    try {
      return await use(file);
    } finally {
      await this.close(file);
    }
  }

  stat(path: string): Soon<FileStatus | undefined> {
    const { overlapped } = this.fs;
    return this.call("stat", () => this.fs.stat(path), overlapped && (() => overlapped.stat(path)));
  }

  list(folder: string): Soon<FolderEntry[]> {
    const { overlapped } = this.fs;
    return this.call("list", () => this.fs.list(folder), overlapped && (() => overlapped.list(folder)));
  }

  isLinked(path: string): Soon<boolean> {
    const { overlapped } = this.fs;
    return this.call("stat", () => this.fs.isLinked?.(path) === true, overlapped && (() => overlapped.isLinked(path)));
  }

  private change(kind: "makeFolder" | "removeFolder" | "remove", path: string): Soon<void> {
    const { overlapped } = this.fs;
    return this.call(kind, () => this.fs[kind](path), overlapped && (() => overlapped[kind](path)));
  }

  makeFolder(path: string): Soon<void> {
    return this.change("makeFolder", path);
  }

  removeFolder(path: string): Soon<void> {
    return this.change("removeFolder", path);
  }

  remove(path: string): Soon<void> {
    return this.change("remove", path);
  }

  rename(from: string, to: string): Soon<void> {
    const { overlapped } = this.fs;
    return this.call("rename", () => this.fs.rename(from, to), overlapped && (() => overlapped.rename(from, to)));
  }
}

const schedulers = new WeakMap<Disk, Scheduler>();

export function schedulerOf(disk: Disk): Scheduler {
  let scheduler = schedulers.get(disk);
  if (!scheduler) {
    scheduler = new Scheduler(disk.fs);
    schedulers.set(disk, scheduler);
  }
  return scheduler;
}
