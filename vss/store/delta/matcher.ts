// Finds what a block has in common with the base. The base is sampled at a fixed stride into a hash table of bounded
// size, and each position of the block looks itself up there, at most once.
import type { Task } from "../../base/task.js";
import { BLOCK, blocksOf, type Source } from "../source.js";
import { BaseReader } from "./base-reader.js";
import { copyBytes, type Steps, type Window } from "./window.js";

/** `quick` is for a check-in, and `thorough` for `analyze --compress`. */
export type Effort = "quick" | "thorough";

const MAX_SAMPLES = 1 << 21;
/** How many bytes a hash covers. */
const HASHED = 16;
/** A copy that carries on in line with the last one costs three bytes to describe. */
const MIN_IN_LINE = 6;
/** How far past a copy's end such a continuation is looked for. */
const IN_LINE_REACH = 48;

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function hashAt(view: DataView, at: number): number {
  const first = Math.imul(view.getInt32(at, true), 0x9e3779b1) ^ view.getInt32(at + 4, true);
  const second = Math.imul((first << 13) | (first >>> 19), 0x85ebca6b) ^ view.getInt32(at + 8, true);
  const third = Math.imul((second << 13) | (second >>> 19), 0xc2b2ae35) ^ view.getInt32(at + 12, true);
  return Math.imul(third ^ (third >>> 15), 0x27d4eb2f);
}

/** Where samples of the base lie, by their hashes. The top bits of a hash choose the slot. */
class SampleTable {
  readonly stride: number;
  private readonly shift: number;
  /** Each slot is ten low bits of the hash above the sample's number plus one, or 0. */
  private readonly slots: Int32Array;

  constructor(size: number, finest: number) {
    this.stride = Math.max(finest, 2 ** Math.ceil(Math.log2(size / MAX_SAMPLES)));
    this.shift = 32 - Math.min(22, Math.max(4, Math.ceil(Math.log2((1.5 * size) / this.stride + 1))));
    this.slots = new Int32Array(1 << (32 - this.shift));
  }

  add(bytes: Buffer, position: number): void {
    const { slots, stride, shift } = this;
    const view = viewOf(bytes);
    for (let at = 0, sample = position / stride + 1; at + HASHED <= bytes.length; at += stride, sample++) {
      const hash = hashAt(view, at);
      // The first sample of a run stays, so that a run of zeros is copied whole.
      if (slots[hash >>> shift] === 0) slots[hash >>> shift] = (hash << 22) | sample;
    }
  }

  /** The first position from `from` up to `to` that may hold a sample, or -1. */
  find(view: DataView, from: number, to: number): number {
    const { slots, shift } = this;
    for (let at = from; at < to; at++) {
      const hash = hashAt(view, at);
      const slot = slots[hash >>> shift] ?? 0;
      if (slot !== 0 && (slot ^ (hash << 22)) >>> 22 === 0) return at;
    }
    return -1;
  }

  /** Where in the base the sample lies that `find` found. */
  offsetFor(view: DataView, at: number): number {
    return (((this.slots[hashAt(view, at) >>> this.shift] ?? 0) & 0x3fffff) - 1) * this.stride;
  }
}

interface Copy {
  at: number;
  offset: number;
  length: number;
}

export class Matcher {
  private readonly reader: BaseReader;
  private table: SampleTable | undefined;
  /** The shortest copy that is taken from elsewhere in the base. Longer where checking one means a disk read. */
  private readonly shortest: number;
  /** Base position minus target position of the last copy. */
  private drift = 0;

  private constructor(
    base: Source,
    private readonly effort: Effort,
  ) {
    this.reader = new BaseReader(base);
    this.shortest = this.reader.whole ? HASHED : 64;
  }

  static async over(base: Source, task: Task, effort: Effort = "quick"): Promise<Matcher> {
    const matcher = new Matcher(base, effort);
    if (matcher.base) return matcher;
    matcher.table = new SampleTable(base.size, matcher.shortest);
    let position = 0;
    for (const block of blocksOf(base)) {
      matcher.table.add(block, position);
      position += BLOCK;
      await task.step(0);
    }
    return matcher;
  }

  /** The base, when it is in memory. */
  get base(): Buffer | undefined {
    return this.reader.whole;
  }

  /** A base in memory is sampled only once an edit has shifted something. */
  private samples(): SampleTable {
    if (!this.table) {
      this.table = new SampleTable(this.reader.size, this.effort === "thorough" ? 4 : HASHED);
      if (this.base) this.table.add(this.base, 0);
    }
    return this.table;
  }

  private fromElsewhere(block: Buffer, view: DataView, inLine: number, from: number): Copy | undefined {
    const { reader, shortest } = this;
    const last = block.length - HASHED + 1;
    if (from >= last) return undefined;
    const table = this.samples();
    // A run of two strides meets a sample of any long match, so in content that has matched nothing for a while
    // the search may leap: the backward extension recovers what it leapt over.
    const run = Math.max(4096, 2 * table.stride);
    for (let start = from, end = from + run; start < last; ) {
      const at = table.find(view, start, Math.min(end, last));
      if (at < 0) {
        start = end + Math.min(64 << 10, (start - from) >> 2);
        end = start + run;
        continue;
      }
      let offset = inLine + at;
      let length = reader.agreeForward(offset, block, at);
      if (length < shortest) {
        offset = table.offsetFor(view, at);
        length = reader.agreeForward(offset, block, at);
      }
      if (length >= shortest) {
        const back = reader.agreeBackward(offset, block, at, at - from);
        return { at: at - back, offset: offset - back, length: length + back };
      }
      // Where checking means a disk read, a false lead is not followed by another at once.
      start = at + (reader.whole ? 1 : shortest + 1);
    }
    return undefined;
  }

  /** Blocks must be given in order. */
  match(block: Buffer, position: number): Window {
    const view = viewOf(block);
    const steps: Steps = [];
    let literalBytes = 0;
    for (let done = 0; done < block.length; ) {
      const inLine = position + this.drift;
      const near = this.reader.firstAgreement(inLine, block, done, IN_LINE_REACH, MIN_IN_LINE);
      const copy =
        near < 0
          ? (this.fromElsewhere(block, view, inLine, done) ?? { at: block.length, offset: 0, length: 0 })
          : { at: near, offset: inLine + near, length: this.reader.agreeForward(inLine + near, block, near) };
      steps.push(copy.at - done, copy.length, copy.offset);
      literalBytes += copy.at - done;
      done = copy.at + copy.length;
      if (copy.length > 0) this.drift = copy.offset - position - copy.at;
    }
    return { steps, literals: gatherLiterals(block, steps, literalBytes) };
  }
}

function gatherLiterals(block: Buffer, steps: Steps, size: number): Buffer {
  if (size === block.length) return block;
  const literals = Buffer.allocUnsafe(size);
  for (let step = 0, from = 0, to = 0; step < steps.length; step += 3) {
    const length = steps[step] ?? 0;
    copyBytes(block, from, literals, to, length);
    to += length;
    from += length + (steps[step + 1] ?? 0);
  }
  return literals;
}
