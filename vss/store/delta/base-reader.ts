import { readAll, type Source } from "../source.js";

const IN_MEMORY_UP_TO = 32 << 20;
const PAGE = 64 << 10;

/** Compares a block with the base of a delta, which is held whole when it is small and read by pages when not. */
export class BaseReader {
  readonly size: number;
  /** The base itself, when all of it is in memory. */
  readonly whole: Buffer | undefined;
  private page: Buffer;
  private start = 0;
  private end: number;

  constructor(private readonly source: Source) {
    this.size = source.size;
    this.whole = source.size <= IN_MEMORY_UP_TO ? readAll(source) : source.bytes;
    this.page = this.whole ?? Buffer.allocUnsafe(PAGE);
    this.end = this.whole?.length ?? 0;
  }

  private load(position: number): void {
    if (position >= this.start && position < this.end) return;
    this.start = position - (position % PAGE);
    this.end = Math.min(this.start + PAGE, this.size);
    this.source.read(this.page.subarray(0, this.end - this.start), this.start);
  }

  /** The first place within `reach` of `from` where `wanted` bytes of the block equal those `shift` further on in the base, or -1. */
  firstAgreement(shift: number, block: Buffer, from: number, reach: number, wanted: number): number {
    const end = Math.min(block.length, from + reach + wanted, this.size - shift);
    for (let at = Math.max(from, -shift), run = 0; at < end; at++) {
      if (!this.whole) this.load(shift + at);
      run = this.page[shift + at - this.start] === block[at] ? run + 1 : 0;
      if (run === wanted) return at + 1 - wanted;
    }
    return -1;
  }

  /** How many bytes agree from `block[at]` and `base[position]` on. */
  agreeForward(position: number, block: Buffer, at: number): number {
    if (position < 0) return 0;
    const most = Math.min(block.length - at, this.size - position);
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
  agreeBackward(position: number, block: Buffer, at: number, most: number): number {
    const limit = Math.min(most, position);
    let length = 0;
    for (; length < limit; length++) {
      this.load(position - length - 1);
      if (this.page[position - length - 1 - this.start] !== block[at - length - 1]) break;
    }
    return length;
  }
}

const BY_BYTE = 128;

function commonPrefix(a: Buffer, aAt: number, b: Buffer, bAt: number, most: number): number {
  let same = 0;
  const first = Math.min(most, BY_BYTE);
  while (same < first && a[aAt + same] === b[bAt + same]) same++;
  if (same < BY_BYTE) return same;
  // A long match: let memcmp run over it in spans that grow, then narrow down on the first difference.
  for (let span = 2 * BY_BYTE, growing = true; span >= BY_BYTE && same < most; span = growing ? span * 4 : span / 4) {
    const end = Math.min(most, same + span);
    if (a.compare(b, bAt + same, bAt + end, aAt + same, aAt + end) !== 0) growing = false;
    else {
      same = end;
      if (!growing) span *= 4;
    }
  }
  while (same < most && a[aAt + same] === b[bAt + same]) same++;
  return same;
}
