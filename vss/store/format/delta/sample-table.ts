import type { Span } from "./span.js";

const MAX_SAMPLES = 1 << 21;
/** How many bytes a hash covers. */
export const HASHED = 16;

function hashAt(view: DataView, at: number): number {
  const first = Math.imul(view.getInt32(at, true), 0x9e3779b1) ^ view.getInt32(at + 4, true);
  const second = Math.imul((first << 13) | (first >>> 19), 0x85ebca6b) ^ view.getInt32(at + 8, true);
  const third = Math.imul((second << 13) | (second >>> 19), 0xc2b2ae35) ^ view.getInt32(at + 12, true);
  return Math.imul(third ^ (third >>> 15), 0x27d4eb2f);
}

/** Where samples of the base lie, by their hashes. The top bits of a hash choose the slot. */
export class SampleTable {
  readonly stride: number;
  private readonly shift: number;
  /** Each slot is ten low bits of the hash above the sample's number plus one, or 0. */
  private readonly slots: Int32Array;

  constructor(size: number, finest: number) {
    this.stride = Math.max(finest, 2 ** Math.ceil(Math.log2(size / MAX_SAMPLES))) | 0;
    this.shift = 32 - Math.min(22, Math.max(4, Math.ceil(Math.log2((1.5 * size) / this.stride + 1))));
    this.slots = new Int32Array(1 << (32 - this.shift));
  }

  /** Add the end of the base first. Then the first sample of a run stays, so that a run of zeros is copied whole. */
  add({ bytes, view }: Span, position: number): void {
    const { slots, stride, shift } = this;
    const first = position / stride + 1;
    for (let index = Math.floor((bytes.length - HASHED) / stride); index >= 0; index--) {
      const hash = hashAt(view, index * stride);
      slots[hash >>> shift] = (hash << 22) | (first + index);
    }
  }

  /** The first position from `from` up to `to` that may hold a sample, or -1. */
  find(view: DataView, from: number, to: number): number {
    const { slots, shift } = this;
    for (let at = from; at < to; at++) {
      const hash = hashAt(view, at);
      const slot = slots[hash >>> shift] ?? 0;
      if ((slot ^ (hash << 22)) >>> 22 === 0 && slot !== 0) return at;
    }
    return -1;
  }

  /** Where in the base the sample lies that `find` found. */
  offsetFor(view: DataView, at: number): number {
    return (((this.slots[hashAt(view, at) >>> this.shift] ?? 0) & 0x3fffff) - 1) * this.stride;
  }
}
