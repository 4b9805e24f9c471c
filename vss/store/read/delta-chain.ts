import type { Task } from "../../base/task.js";
import { blocksOf, bufferSource, NO_BYTES, readAll, type Source } from "../../disk/byte-source.js";
import { copyToScratchFile } from "../../disk/node/scratch-file.js";
import { DeltaSource, type PackedVersion } from "../format/delta/decode.js";

const IN_MEMORY_UP_TO = 16 << 20;
const UNPACKED_BUDGET = 24 << 20;

/**
 * Walks back through the versions of a file, in bounded memory. A small version is built in memory. A large one stays
 * a view through its delta while the deltas are light, and goes to a temporary file when they are not.
 * Earlier sources stay readable until `release`.
 */
export class DeltaChain {
  /** What the current source rests on, itself included. */
  private live: Source[] = [];
  private retired: Source[] = [];
  private unpacked = 0;
  private readonly settledAs = new WeakSet<Source>();

  constructor(
    private readonly task: Task,
    private readonly scratch?: string,
  ) {}

  private restOn(source: Source): Source {
    this.retired.push(...this.live);
    this.live = [source];
    this.unpacked = 0;
    return source;
  }

  /** Closes what the current source does not rest on. */
  release(): void {
    for (const source of this.retired.splice(0)) source.close();
  }

  /** Starts from content that needs no delta. The chain closes it. */
  start(source: Source): Source {
    return this.restOn(source);
  }

  /** The current source, made fit for reading at random. */
  async settled(): Promise<Source> {
    const current = this.live.at(-1) ?? NO_BYTES;
    if (!(current instanceof DeltaSource) || this.settledAs.has(current)) return current;
    const used = current.unpackWithin(UNPACKED_BUDGET - this.unpacked);
    if (used === undefined) return this.restOn(await copyToScratchFile(blocksOf(current), this.task, this.scratch));
    this.unpacked += used;
    this.settledAs.add(current);
    return current;
  }

  /** Steps to the version that `packed` gives, from the current one or, if it is a whole copy, from nothing. */
  async apply(packed: PackedVersion, isWhole: boolean): Promise<Source> {
    const next = new DeltaSource(packed, isWhole ? NO_BYTES : await this.settled());
    if (packed.size <= IN_MEMORY_UP_TO) return this.restOn(bufferSource(readAll(next)));
    if (isWhole) return this.restOn(next);
    this.live.push(next);
    return next;
  }

  close(): void {
    this.restOn(NO_BYTES);
    this.release();
  }
}
