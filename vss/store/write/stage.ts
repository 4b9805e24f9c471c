import { dirname } from "node:path";
import { bestEffort } from "../../base/cleanup.js";
import { codeOf, DamageError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { uniqueName } from "../../base/unique-name.js";
import type { BlockSink } from "../../disk/byte-source.js";
import { BLOCK, bufferSource, fileSource, joinedSource, type Source } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { requireSpace, writeSource } from "../../disk/file-operations.js";
import type { FileHandle } from "../../disk/file-system.js";
import { Flusher } from "../../disk/scheduler/flusher.js";
import { removeAllPossible } from "../../disk/scheduler/overlapped-operations.js";
import { type Scheduler, schedulerOf } from "../../disk/scheduler/scheduler.js";
import { type Part, type Range, Spool } from "../../disk/spool.js";
import type { OwnCommit } from "../apply/apply-commit.js";
import { Overtaken } from "../apply/gate.js";
import { openToPatch } from "../apply/plan-steps.js";
import { stageTurn, Turn } from "../apply/turn.js";
import { checkCounterIsWritable } from "../data-folder/counter.js";
import type { Head } from "../data-folder/head.js";
import { refuseNamesInUse } from "../data-folder/item-folders.js";
import { PackWriter } from "../derived/pack.js";
import { encodeEntry, type JournalEntry } from "../format/journal.js";
import { CHANGES, changeFolder, isLogFile, logFile, PACK, successorHint, WORK, workFolder } from "../format/layout.js";
import type { Physical } from "../format/physical.js";
import {
  encodePlan,
  PLAN,
  type Ranges,
  SPOOL,
  type Step,
  type StepOf,
  spoolEnding,
  stagedName,
  stepsOf,
} from "../format/plan.js";
import { renameToCommit } from "./rename-to-commit.js";

/** Room for the folders, the journal record and the indexes of a commit. */
const MARGIN = 256 << 10;
/** Up to here, writing a file twice costs a share less than moving it between folders does. */
const SPOOLED_UP_TO = 256 << 10;

/**
 * A commit in the making: a private folder inside the folder of the commit before it. Nothing in it counts until
 * `commit` renames it, and that rename fails if another writer took the number first.
 */
export class Stage {
  readonly spool = new Spool(() => this.disk.fs.open(`${this.work()}/${SPOOL}`, "create"));
  readonly pack = new PackWriter(() => this.disk.fs.open(this.packPath(), "create"));
  /** The change folder that it will become. */
  readonly number: number;
  private readonly name = uniqueName();
  private readonly folder: string;
  private readonly steps = new Map<string, Step>();
  private readonly io: Scheduler;
  private readonly flusher: Flusher;
  /** The logs of new items, whose names must be free. */
  private readonly claimed: Physical[] = [];
  private wholeSpool: Buffer | undefined;
  /** Whether the folder is there, and certain to be no commit. */
  private isOurs = false;
  private spooledBytes = 0;

  /** Without a head it is the first commit of a database. */
  constructor(
    readonly disk: Disk,
    private readonly head: Head | undefined,
  ) {
    this.io = schedulerOf(disk);
    this.flusher = new Flusher(this.io, disk.path);
    this.number = (head?.commit.last ?? 0) + 1;
    this.folder = `${head ? changeFolder(head.folder) : CHANGES}/stage-${this.name}`;
  }

  private work(): string {
    const work = pathIn(this.disk, `${this.folder}/${WORK}`);
    if (!this.isOurs) {
      this.disk.fs.makeFolder(pathIn(this.disk, this.folder));
      this.isOurs = true;
      this.disk.fs.makeFolder(work);
    }
    return work;
  }

  private packPath(): string {
    return `${dirname(this.work())}/${PACK}`;
  }

  private stagedPath(target: string): string {
    return `${this.work()}/${stagedName(target)}`;
  }

  /** Refuses early what would otherwise fail after minutes of copying. */
  reserve(bytes: number): void {
    if (bytes >= 4 * BLOCK) requireSpace(this.disk.fs, this.disk.path, bytes + MARGIN);
  }

  private async create(path: string, bytes: Buffer, begun?: { file: FileHandle; size: number }): Promise<void> {
    const file = begun?.file ?? (await this.io.open(path, "create"));
    this.flusher.add(file, path);
    await this.io.write(file, bytes, begun?.size ?? 0);
  }

  /** For a new item. The commit is refused if a log has its name already. */
  claim(item: Physical): void {
    if (this.stepFor(logFile(item)) !== "retire") this.claimed.push(item);
  }

  private spooled(parts: readonly Part[]): Ranges {
    const ranges: Ranges = [];
    for (const part of parts) {
      const { from, length }: Range = Buffer.isBuffer(part) ? this.spool.append(part) : part;
      const last = ranges.at(-1);
      if (last && last[0] + last[1] === from) last[1] += length;
      else ranges.push([from, length]);
      this.spooledBytes += length;
    }
    return ranges;
  }

  private make(target: string, parts: readonly Part[]): void {
    this.withdraw(target);
    this.steps.set(target, ["make", target, this.spooled(parts)]);
  }

  /** Has `fill` give the `size` bytes of the file that will take the place of `target`: in order, but it may start again. */
  async write<T>(target: string, size: number, fill: (sink: BlockSink) => Promise<T>): Promise<T> {
    if (size <= SPOOLED_UP_TO) {
      let blocks: Range[] = [];
      const result = await fill((block, position) => {
        blocks = [...(position === 0 ? [] : blocks), this.spool.append(block)];
      });
      this.make(target, blocks);
      return result;
    }
    this.reserve(size);
    this.withdraw(target);
    this.steps.set(target, ["put", target]);
    const path = this.stagedPath(target);
    return this.flusher.fill(this.disk.fs.open(path, "create"), path, fill);
  }

  async put(target: string, content: Source | Buffer | Part[], task: Task): Promise<void> {
    const given = Buffer.isBuffer(content) ? [content] : content;
    if (Array.isArray(given) && given.reduce((sum, { length }) => sum + length, 0) <= SPOOLED_UP_TO)
      return this.make(target, given);
    const source = Array.isArray(given) ? this.joined(given) : given;
    await this.write(target, source.size, (write) => writeSource({ write }, source, task));
  }

  /** The parts as one source. */
  joined(parts: readonly Part[]): Source {
    const sources = parts.map((part) => (Buffer.isBuffer(part) ? bufferSource(part) : this.spool.source(part)));
    const [only] = sources;
    if (only && sources.length === 1) return only;
    return joinedSource(sources.map((source) => ({ source, from: 0, length: source.size })));
  }

  read(target: string): Source {
    const step = this.steps.get(target);
    if (step?.[0] === "make") return this.joined(step[2].map(([from, length]) => ({ from, length })));
    return fileSource(this.disk.fs, this.stagedPath(target));
  }

  patch(target: string, generation: number, offset: number, parts: readonly Part[]): void {
    this.steps.set(target, ["patch", target, generation, offset, this.spooled(parts)]);
  }

  retire(target: string): void {
    this.steps.set(target, ["retire", target]);
  }

  /** Takes back whatever was staged for `target`. */
  withdraw(target: string): void {
    if (this.steps.get(target)?.[0] === "put") {
      this.flusher.forget(this.stagedPath(target));
      // A flush may still have it open, and on Windows a file that is removed then keeps its name taken.
      const aside = `${this.work()}/${uniqueName()}`;
      this.disk.fs.rename(this.stagedPath(target), aside);
      this.disk.fs.remove(aside);
    }
    this.steps.delete(target);
  }

  /** What the commit will do to the file. */
  stepFor(target: string): Step[0] | undefined {
    return this.steps.get(target)?.[0];
  }

  /** The files that the commit will replace or remove. */
  displaced(): string[] {
    return [...this.steps.values()].filter((step) => step[0] !== "patch").map((step) => step[1]);
  }

  /** Tells readers that the next number is worth asking for. */
  private leaveHint({ folder }: Head): string {
    try {
      this.disk.fs.makeFolder(pathIn(this.disk, successorHint(folder)));
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
    }
    return pathIn(this.disk, changeFolder(folder));
  }

  private async checkFit(step: StepOf<"patch">): Promise<void> {
    try {
      await this.io.close(await openToPatch(this.disk, step));
    } catch (error) {
      // A derived file was sound a moment ago. The next try makes it anew.
      throw error instanceof DamageError && !isLogFile(step[1]) ? new Overtaken(error) : error;
    }
  }

  /** Gives its bytes, if they are all still in memory. */
  private async writeOut(spool: Spool, path: string): Promise<Buffer | undefined> {
    const { file, rest } = spool.handOver();
    await this.create(path, rest, file && { file, size: spool.size - rest.length });
    return file ? undefined : rest;
  }

  /** Makes the stage durable. A commit that cannot be filed stops every writer, so what would hinder that stops this. */
  async finish(journal: readonly JournalEntry[]): Promise<void> {
    const { disk, head } = this;
    const steps = [...this.steps.values()];
    const plan = encodePlan(steps);
    const work = this.work();
    this.spool.append(spoolEnding(plan));
    requireSpace(disk.fs, disk.path, this.spooledBytes + this.pack.spool.size + steps.length * 4096 + MARGIN);
    await this.io.all([
      async () => (this.wholeSpool = await this.writeOut(this.spool, `${work}/${SPOOL}`)),
      () => this.pack.finish() && this.writeOut(this.pack.spool, this.packPath()),
      () => this.create(`${work}/${PLAN}`, plan),
      () => this.create(pathIn(disk, `${this.folder}/record`), Buffer.concat(journal.map(encodeEntry))),
      () => stageTurn(disk, `${this.folder}/${WORK}`, this.name, (path, bytes) => this.create(path, bytes)),
      () => checkCounterIsWritable(disk),
      () => refuseNamesInUse(disk, this.claimed, head?.commit.lastPhysical),
      ...stepsOf(steps, "patch").map((step) => () => this.checkFit(step)),
    ]);
    await this.flusher.finish([work, pathIn(disk, this.folder), ...(head ? [this.leaveHint(head)] : [])]);
  }

  /** Makes the finished change happen, durably. Gives what its writer needs to file it, if that is certain to be us. */
  async commit(journal: readonly JournalEntry[]): Promise<OwnCommit | undefined> {
    const { disk, number } = this;
    // NFS would follow the old name into the commit.
    this.isOurs = false;
    if (!(await renameToCommit(disk, this.folder, number, journal))) return undefined;
    const work = workFolder(number);
    return {
      plan: { work, steps: [...this.steps.values()] },
      turn: new Turn(disk, work, this.name),
      spool: this.wholeSpool,
    };
  }

  /** Whether another writer has taken the folder for a dead one's. Only the server can say. */
  wasSwept(): boolean {
    try {
      if (this.isOurs) this.disk.fs.makeFolder(pathIn(this.disk, `${this.folder}/${uniqueName()}`));
      return false;
    } catch (error) {
      return codeOf(error) === "ENOENT";
    }
  }

  async discard(): Promise<void> {
    for (const spool of [this.spool, this.pack.spool]) bestEffort(() => spool.close());
    await this.flusher.abandon();
    if (this.isOurs) await removeAllPossible(this.io.withoutRetries(), pathIn(this.disk, this.folder)).catch(() => {});
  }
}
