import { readAll, type Source } from "../../../disk/byte-source.js";
import { commonPrefix, Span } from "./span.js";

const IN_MEMORY_UP_TO = 32 << 20;
const PAGE = 64 << 10;

/** Compares a block with the base of a delta, which is held whole when it is small and read by pages when not. */
export class BaseReader {
  readonly size: number;
  /** The base itself, when all of it is in memory. */
  readonly whole: Buffer | undefined;
  private readonly page: Span;
  private start = 0;
  private end: number;

  constructor(private readonly source: Source) {
    this.size = source.size;
    this.whole = source.size <= IN_MEMORY_UP_TO ? readAll(source) : source.bytes;
    this.page = new Span(this.whole ?? Buffer.allocUnsafe(PAGE));
    this.end = this.whole?.length ?? 0;
  }

  get wholeView(): DataView | undefined {
    return this.whole && this.page.view;
  }

  private load(position: number): void {
    if (position >= this.start && position < this.end) return;
    this.start = position - (position % PAGE);
    this.end = Math.min(this.start + PAGE, this.size);
    this.source.read(this.page.bytes.subarray(0, this.end - this.start), this.start);
  }

  /** The first place within `reach` of `from` where `wanted` bytes of the block equal those `shift` further on in the base, or -1. */
  firstAgreement(shift: number, { bytes }: Span, from: number, reach: number, wanted: number): number {
    const page = this.page.bytes;
    const end = Math.min(bytes.length, from + reach + wanted, this.size - shift);
    for (let at = from + shift < 0 ? 0 - shift : from, run = 0; at < end; at++) {
      if (!this.whole) this.load(shift + at);
      run = page[shift + at - this.start] === bytes[at] ? run + 1 : 0;
      if (run === wanted) return at + 1 - wanted;
    }
    return -1;
  }

  /**
   * How many bytes, up to `reach`, the block has gained at `at` (or lost, if negative) where it was to go on like
   * `base[position]`. Zero if that does not bring eight bytes into agreement, or the base is not in memory.
   */
  slip(position: number, { bytes, view }: Span, at: number, reach: number): number {
    if (!this.whole || position < 0 || position + reach + 8 > this.size || at + reach + 8 > bytes.length) return 0;
    const base = this.page.view;
    for (let by = 1; by <= reach; by++) {
      if (agreeInEight(base, position, view, at + by)) return by;
      if (agreeInEight(base, position + by, view, at)) return 0 - by;
    }
    return 0;
  }

  /** How many bytes agree from `block[at]` and `base[position]` on. */
  agreeForward(position: number, block: Span, at: number): number {
    const most = position < 0 ? 0 : Math.min(block.bytes.length - at, this.size - position);
    if (this.whole) return commonPrefix(this.page, position, block, at, most);
    let length = 0;
    while (length < most) {
      this.load(position + length);
      const span = Math.min(most - length, this.end - position - length);
      const same = commonPrefix(this.page, position + length - this.start, block, at + length, span);
      length += same;
      if (same < span) break;
    }
    return length;
  }

  /** How many bytes, up to `most`, agree just before `block[at]` and `base[position]`. */
  agreeBackward(position: number, { bytes }: Span, at: number, most: number): number {
    const page = this.page.bytes;
    const limit = Math.min(most, position);
    let length = 0;
    for (; length < limit; length++) {
      if (!this.whole) this.load(position - length - 1);
      if (page[position - length - 1 - this.start] !== bytes[at - length - 1]) break;
    }
    return length;
  }
}

function agreeInEight(a: DataView, aAt: number, b: DataView, bAt: number): boolean {
  return (
    ((a.getInt32(aAt, true) ^ b.getInt32(bAt, true)) | (a.getInt32(aAt + 4, true) ^ b.getInt32(bAt + 4, true))) === 0
  );
}
