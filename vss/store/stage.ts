import { unlessMissing, VssError } from "../base/errors.js";
import type { Task } from "../base/task.js";
import type { FileHandle } from "./file-system.js";
import { quietly, removeTree, requireSpace, uniqueName, writeSource } from "./files.js";
import { Flusher } from "./flusher.js";
import type { Head } from "./head.js";
import { encodeEntry, type JournalEntry, lastCommitIn } from "./journal.js";
import { CHANGES, changeFolder, type Disk, on } from "./layout.js";
import { encodePlan, PLAN, SPOOL, type Step, stagedName } from "./plan.js";
import { BLOCK, bufferSource, fileSource, joinedSource, readAll, type Source } from "./source.js";
import { type Part, type Range, Spool } from "./spool.js";

/** Room for the folders, the journal record and the indexes of a commit. */
const MARGIN = 256 << 10;

/**
 * A commit in the making: a private folder inside the folder of the commit before it. Nothing in it counts until
 * `commit` renames it, and that rename fails if another writer took the number first.
 */
export class Stage {
  readonly spool = new Spool(() => this.disk.fs.open(`${this.work()}/${SPOOL}`, "create"));
  /** The change folder that it will become. */
  readonly number: number;
  /** Once this is true, the work must never be tried a second time. */
  mayBeCommitted = false;
  private readonly folder: string;
  private readonly steps = new Map<string, Step>();
  private readonly flusher: Flusher;
  private isMade = false;
  private patchBytes = 0;

  /** Without a head it is the first commit of a database. */
  constructor(
    readonly disk: Disk,
    head: Head | undefined,
  ) {
    this.flusher = new Flusher(disk.fs, disk.path);
    this.number = (head?.commit.last ?? 0) + 1;
    this.folder = on(disk, `${head ? changeFolder(head.folder) : CHANGES}/stage-${uniqueName()}`);
  }

  private work(): string {
    if (!this.isMade) {
      this.disk.fs.makeFolder(this.folder);
      this.isMade = true;
      this.disk.fs.makeFolder(`${this.folder}/work`);
    }
    return `${this.folder}/work`;
  }

  private stagedPath(target: string): string {
    return `${this.work()}/${stagedName(target)}`;
  }

  /** Refuses early what would otherwise fail after minutes of copying. */
  reserve(bytes: number): void {
    if (bytes >= 4 * BLOCK) requireSpace(this.disk.fs, this.disk.path, bytes + MARGIN);
  }

  /** True when the flusher is full. */
  private create(path: string, bytes: Buffer): boolean {
    const file = this.disk.fs.open(path, "create");
    const isFull = this.flusher.add(file, path);
    file.write(bytes, 0);
    return isFull;
  }

  /** Returns where the file must be made that will take the place of `target`. */
  private replace(target: string): string {
    this.withdraw(target);
    this.steps.set(target, ["put", target]);
    return this.stagedPath(target);
  }

  /** Has `fill` write the file that will take the place of `target`. It gets `size` bytes. */
  async write<T>(target: string, size: number, fill: (file: FileHandle) => Promise<T>): Promise<T> {
    this.reserve(size);
    const path = this.replace(target);
    const file = this.disk.fs.open(path, "create");
    let result: T;
    try {
      result = await fill(file);
    } catch (error) {
      quietly(() => file.close());
      throw error;
    }
    const isFull = this.flusher.add(file, path);
    // A large file does not wait for company, since the disk has most to do for it.
    if (size > BLOCK) await this.flusher.start();
    else if (isFull) await this.flusher.makeRoom();
    return result;
  }

  async put(target: string, content: Source | Buffer, task: Task): Promise<void> {
    const source = Buffer.isBuffer(content) ? bufferSource(content) : content;
    if (source.size > BLOCK) return this.write(target, source.size, (file) => writeSource(file, source, task));
    const bytes = readAll(source);
    if (this.create(this.replace(target), bytes)) await this.flusher.makeRoom();
  }

  /** The parts as one source. */
  joined(parts: readonly Part[]): Source {
    if (parts.every((part) => Buffer.isBuffer(part))) return bufferSource(Buffer.concat(parts));
    const spool = this.spool.source();
    const slices = parts.map((part) =>
      Buffer.isBuffer(part) ? { source: bufferSource(part), from: 0, length: part.length } : { source: spool, ...part },
    );
    return joinedSource(slices);
  }

  read(target: string): Source {
    return fileSource(this.disk.fs, this.stagedPath(target));
  }

  patch(target: string, generation: number, offset: number, parts: readonly Part[]): void {
    const ranges: Array<[number, number]> = [];
    for (const part of parts) {
      const { from, length }: Range = Buffer.isBuffer(part) ? this.spool.append(part) : part;
      const last = ranges.at(-1);
      if (last && last[0] + last[1] === from) last[1] += length;
      else ranges.push([from, length]);
      this.patchBytes += length;
    }
    this.steps.set(target, ["patch", target, generation, offset, ranges]);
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

  isRetiring(target: string): boolean {
    return this.steps.get(target)?.[0] === "retire";
  }

  /** The files that the commit will replace or remove. */
  displaced(): string[] {
    return [...this.steps.values()].filter((step) => step[0] !== "patch").map((step) => step[1]);
  }

  /** Content arrives before the log that names it, and leaves after. */
  private plan(): Step[] {
    const steps = [...this.steps.values()];
    return ["put", "patch", "retire"].flatMap((kind) => steps.filter((step) => step[0] === kind));
  }

  /** Makes the change happen, durably, and returns what remains to be applied. */
  async commit(journal: readonly JournalEntry[], task: Task): Promise<Step[]> {
    const { fs } = this.disk;
    const steps = this.plan();
    const work = this.work();
    // A missing spool means "applied", so it must not be empty: copying tools drop empty files.
    if (this.spool.size === 0) this.spool.append(Buffer.from("\n"));
    this.flusher.add(this.spool.handOver(), `${work}/${SPOOL}`);
    this.create(`${work}/${PLAN}`, encodePlan(steps));
    this.create(`${this.folder}/record`, Buffer.concat(journal.map(encodeEntry)));
    requireSpace(fs, this.disk.path, this.patchBytes + MARGIN);
    await this.flusher.finish([work, this.folder]);
    task.throwIfAborted();

    this.mayBeCommitted = true;
    try {
      fs.rename(this.folder, on(this.disk, changeFolder(this.number)));
    } catch (error) {
      // Over a network, a rename that was carried out can still report a failure.
      this.mayBeCommitted =
        !fs.stat(this.folder) && lastCommitIn(this.disk, this.number)?.id === journal.at(-1)?.commit.id;
      if (!this.mayBeCommitted) throw error;
    }
    try {
      await fs.flushFolder(on(this.disk, CHANGES));
    } catch (cause) {
      throw new VssError(
        "NOT_FLUSHED",
        `Change ${this.number} was made, but the disk did not confirm that it is safe.`,
        {
          hint: "Check the disk or share, then see with `vss history` whether the change is there.",
          cause,
        },
      );
    }
    return steps;
  }

  /** Whether another writer got in the way, which makes any failure so far meaningless. */
  wasOvertaken(head: Head): boolean {
    const { fs } = this.disk;
    if (fs.stat(on(this.disk, changeFolder(this.number))) || !fs.stat(on(this.disk, changeFolder(head.folder))))
      return true;
    return this.isMade && !fs.stat(this.folder);
  }

  async discard(): Promise<void> {
    quietly(() => this.spool.close());
    await this.flusher.abandon();
    if (this.isMade) quietly(() => removeTree(this.disk.fs, this.folder));
  }
}

/** The rename comes first, so that a writer who still lives can never commit a folder that has lost files. */
export function removeStage(disk: Disk, path: string): void {
  const dead = path.replace(/\/(stage|dead)-\w+$/, `/dead-${uniqueName()}`);
  unlessMissing(() => disk.fs.rename(on(disk, path), on(disk, dead)));
  removeTree(disk.fs, on(disk, dead));
}
