// Finds what a block has in common with the base. The base is sampled at a fixed stride into a hash table of bounded
// size, and a rolling hash over the block looks the samples up. Each position is tried at most once.
import type { Task } from "../../base/task.js";
import { BLOCK, blocksOf, bufferSource, type Source } from "../source.js";
import { BaseReader } from "./base-reader.js";
import { copyBytes, type Steps, type Window } from "./window.js";

/** `quick` is for a check-in, and `thorough` for `analyze --compress`. */
export type Effort = "quick" | "thorough";

const MAX_SAMPLES = 1 << 21;
const MULTIPLIER = 0x01000193;
/** A copy that carries on in line with the last one costs three bytes to describe. */
const MIN_IN_LINE = 6;
/** How far past a copy's end such a continuation is looked for. */
const IN_LINE_REACH = 64;

function hashAt(bytes: Buffer, at: number, width: number): number {
  let hash = 0;
  for (let index = at; index < at + width; index++) hash = (Math.imul(hash, MULTIPLIER) + (bytes[index] ?? 0)) | 0;
  return hash;
}

export class Matcher {
  private readonly reader: BaseReader;
  private readonly stride: number;
  /** How many bytes a hash covers. Wider where checking a match means a disk read. */
  private readonly width: number;
  /** MULTIPLIER to the power of `width`: the weight of the byte that leaves the hash. */
  private readonly leaving: number;
  private readonly shift: number;
  /** Pairs of hash and sample number plus one. */
  private readonly table: Int32Array;
  /** Base position minus target position of the last copy. */
  private drift = 0;

  private constructor(base: Source, effort: Effort) {
    this.reader = new BaseReader(base);
    this.width = this.reader.whole ? 16 : 64;
    this.stride = Math.max(
      this.reader.whole && effort === "thorough" ? 4 : this.width,
      2 ** Math.ceil(Math.log2(base.size / MAX_SAMPLES)),
    );
    const bits = Math.max(4, Math.ceil(Math.log2(base.size / this.stride + 1)) + (this.reader.whole ? 1 : 0));
    this.shift = 32 - Math.min(bits, 22);
    this.table = new Int32Array(2 << (32 - this.shift));
    this.leaving = 1;
    for (let index = 0; index < this.width; index++) this.leaving = Math.imul(this.leaving, MULTIPLIER);
  }

  static async over(base: Source, task: Task, effort: Effort = "quick"): Promise<Matcher> {
    const matcher = new Matcher(base, effort);
    let position = 0;
    for (const block of blocksOf(matcher.reader.whole ? bufferSource(matcher.reader.whole) : base)) {
      matcher.sample(block, position);
      position += BLOCK;
      await task.step(0);
    }
    return matcher;
  }

  /** The base, when it is in memory. */
  get base(): Buffer | undefined {
    return this.reader.whole;
  }

  private slotOf(hash: number): number {
    return (Math.imul(hash, 0x9e3779b1) >>> this.shift) * 2;
  }

  private sample(block: Buffer, position: number): void {
    const { table, stride, width } = this;
    for (let at = 0; at + width <= block.length; at += stride) {
      const hash = hashAt(block, at, width);
      const slot = this.slotOf(hash);
      // The first sample of a run stays, so that a run of zeros is copied whole.
      if (table[slot + 1] !== 0) continue;
      table[slot] = hash;
      table[slot + 1] = (position + at) / stride + 1;
    }
  }

  /** The first position in `from`…`to` whose hash is in the table, and its place in the base. */
  private lookUp(block: Buffer, from: number, to: number): { at: number; offset: number } | undefined {
    const { table, width, leaving } = this;
    const last = Math.min(to, block.length - width + 1);
    if (from >= last) return undefined;
    let hash = hashAt(block, from, width);
    for (let at = from; ; ) {
      const slot = this.slotOf(hash);
      if (table[slot] === hash && table[slot + 1] !== 0)
        return { at, offset: ((table[slot + 1] ?? 0) - 1) * this.stride };
      if (++at >= last) return undefined;
      hash = (Math.imul(hash, MULTIPLIER) + (block[at + width - 1] ?? 0) - Math.imul(block[at - 1] ?? 0, leaving)) | 0;
    }
  }

  /** The next copy at or after `from`, where the block starts at `position` in its version. */
  private nextCopy(block: Buffer, position: number, from: number): Copy | undefined {
    const { reader } = this;
    const inLine = position + this.drift;
    for (let at = from; at < Math.min(from + IN_LINE_REACH, block.length); at++) {
      const length = reader.agreeForward(inLine + at, block, at);
      if (length >= MIN_IN_LINE) return { at, offset: inLine + at, length };
      at += length;
    }
    // A run of two strides meets a sample of any long match, so in content that has matched nothing for a while
    // the search may leap: the backward extension recovers what it leapt over.
    const run = Math.max(4096, 2 * this.stride);
    for (let at = from; at < block.length; ) {
      const hit = this.lookUp(block, at, at + run);
      if (!hit) {
        at += run + Math.min(64 << 10, (at - from) >> 2);
        continue;
      }
      let offset = inLine + hit.at;
      let length = reader.agreeForward(offset, block, hit.at);
      if (length < this.width) {
        offset = hit.offset;
        length = reader.agreeForward(offset, block, hit.at);
      }
      if (length >= this.width) {
        const back = reader.agreeBackward(offset, block, hit.at, hit.at - from);
        return { at: hit.at - back, offset: offset - back, length: length + back };
      }
      at = hit.at + 1;
    }
    return undefined;
  }

  /** Blocks must be given in order. */
  match(block: Buffer, position: number): Window {
    const steps: Steps = [];
    let literalBytes = 0;
    for (let done = 0; done < block.length; ) {
      const copy = this.nextCopy(block, position, done) ?? { at: block.length, offset: 0, length: 0 };
      steps.push(copy.at - done, copy.length, copy.offset);
      literalBytes += copy.at - done;
      done = copy.at + copy.length;
      if (copy.length > 0) this.drift = copy.offset - position - copy.at;
    }
    return { steps, literals: gatherLiterals(block, steps, literalBytes) };
  }
}

interface Copy {
  at: number;
  offset: number;
  length: number;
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
