// Finds what a block has in common with the base. The base is sampled at a fixed stride into a hash table of bounded
// size, and each position of the block looks itself up there, at most once.
import type { Task } from "../../../base/task.js";
import { BLOCK, type Source } from "../../../disk/byte-source.js";
import { BaseReader } from "./base-reader.js";
import { HASHED, SampleTable } from "./sample-table.js";
import { addShortCopies, MIN_IN_LINE, MIN_REPEATED, SMALL_GAP } from "./short-copies.js";
import { copyBytes, Span } from "./span.js";
import type { Steps, Window } from "./window.js";

/** `quick` is for a check-in, and `thorough` for `analyze --compress`. */
export type Effort = "quick" | "thorough";

/** How far past a copy's end a continuation in line with it is looked for. */
const IN_LINE_REACH = 48;

/** The most bytes that are put in or taken out in one place and still found without the table, as when text is indented. */
const SLIP_REACH = 16;
/** In a smaller base the table is cheap, and finds longer copies. */
const SLIPS_FROM = 64 << 10;

export class Matcher {
  private readonly reader: BaseReader;
  private table: SampleTable | undefined;
  /** The shortest copy that is taken from elsewhere in the base. Longer where checking one means a disk read. */
  private readonly shortest: number;
  /** Base position minus target position of the last copy. */
  private drift = 0;
  /** The slip that led to the last copy, or 0. */
  private slip = 0;
  /** The copy that was found last. */
  private at = 0;
  private offset = 0;
  private length = 0;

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
    const room = Buffer.allocUnsafe(BLOCK);
    for (let position = BLOCK * Math.floor(base.size / BLOCK); position >= 0; position -= BLOCK) {
      const block = room.subarray(0, Math.min(BLOCK, base.size - position));
      base.read(block, position);
      matcher.table.add(new Span(block), position);
      await task.passOver(block.length);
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
      const { size } = this.reader;
      const quickStride = size > 4 * BLOCK ? 2 * HASHED : HASHED;
      this.table = new SampleTable(size, this.effort === "thorough" ? 4 : quickStride);
      if (this.base) this.table.add(new Span(this.base), 0);
    }
    return this.table;
  }

  private fromElsewhere(block: Span, inLine: number, from: number): boolean {
    const { reader, shortest } = this;
    const { view } = block;
    const last = block.bytes.length - HASHED + 1;
    if (from >= last) return false;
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
        this.at = at - back;
        this.offset = offset - back;
        this.length = length + back;
        return true;
      }
      // Where checking means a disk read, a false lead is not followed by another at once.
      start = at + (reader.whole ? 1 : shortest + 1);
    }
    return false;
  }

  private copyFrom(offset: number, block: Span, at: number): number {
    this.at = at;
    this.offset = offset;
    this.length = this.reader.agreeForward(offset, block, at);
    return this.length;
  }

  private afterSlip(block: Span, inLine: number, from: number, slip: number): boolean {
    const at = slip > 0 ? from + slip : from;
    return slip !== 0 && this.copyFrom(inLine + at - slip, block, at) >= MIN_REPEATED;
  }

  /** Finds the next copy from `from` on, trying the cheapest guesses first. */
  private findCopy(block: Span, inLine: number, from: number): boolean {
    if (this.afterSlip(block, inLine, from, this.slip)) return true;
    const near = this.reader.firstAgreement(inLine, block, from, IN_LINE_REACH, MIN_IN_LINE);
    const maySlip = this.reader.size >= SLIPS_FROM && (near < 0 || near > from + SMALL_GAP);
    this.slip = maySlip ? this.reader.slip(inLine + from, block, from, SLIP_REACH) : 0;
    if (this.afterSlip(block, inLine, from, this.slip)) return true;
    return near >= 0 ? this.copyFrom(inLine + near, block, near) > 0 : this.fromElsewhere(block, inLine, from);
  }

  /** Returns how much of the block the steps give. */
  private addCopies(steps: Steps, block: Span, position: number): number {
    const base = this.reader.wholeView;
    let done = 0;
    while (done < block.bytes.length && this.findCopy(block, position + this.drift, done)) {
      steps.push(this.at - done, this.length, this.offset);
      done = this.at + this.length;
      if (base) done = addShortCopies(steps, base, this.offset + this.length, block.view, done, this.slip);
      this.drift = (steps[steps.length - 1] ?? 0) + (steps[steps.length - 2] ?? 0) - position - done;
    }
    return done;
  }

  /** Blocks must be given in order. */
  match(bytes: Buffer, position: number): Window {
    const block = new Span(bytes);
    const steps: Steps = [];
    const done = this.addCopies(steps, block, position);
    if (done < bytes.length) steps.push(bytes.length - done, 0, 0);
    const size = literalBytesOf(steps);
    if (size === bytes.length) return { steps, literals: bytes };
    const literals = Buffer.allocUnsafe(size);
    gatherLiterals(block, steps, new Span(literals));
    return { steps, literals };
  }
}

function literalBytesOf(steps: Steps): number {
  let bytes = 0;
  for (let at = 0; at < steps.length; at += 3) bytes += steps[at] ?? 0;
  return bytes;
}

function gatherLiterals(block: Span, steps: Steps, literals: Span): void {
  for (let step = 0, from = 0, to = 0; step < steps.length; step += 3) {
    const length = steps[step] ?? 0;
    copyBytes(block, from, literals, to, length);
    to += length;
    from += length + (steps[step + 1] ?? 0);
  }
}
