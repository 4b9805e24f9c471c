import { VssError } from "../../../base/errors.js";
import { BLOCK, bufferSource } from "../../../disk/byte-source.js";
import type { Effort, Matcher } from "./matcher.js";
import { applyWindow, deflated, deflatedSoon, payloadOf, plainWindow, unpackWindow } from "./window.js";

/** Steps and stray literals gain little from a longer search. */
const DEFLATE_LEVEL = { delta: 1, whole: 3, thorough: 9 };
/** From this size, deflating is worth handing to another core. */
const ASIDE_FROM = 16 << 10;
const MOST_UNDER_WAY = 3;

/** A delta is about to become the only copy of its bytes, so it is tried out first where that is cheap. */
function requireSame(again: Buffer, original: Buffer): void {
  if (again.equals(original)) return;
  throw new VssError("INTERNAL", "A delta did not give back the bytes it was made from, so nothing was stored.", {
    hint: "Run the command again, and have this machine's memory tested if it recurs.",
  });
}

/** Turns the blocks of one version into packed windows: deltas from the matcher's base, or without one a whole copy. */
export class WindowEncoder {
  private readonly underWay: Array<{ plain: Buffer; packed: Promise<Buffer> }> = [];
  private room: Buffer | undefined;

  /** `emit` gets the windows in order. */
  constructor(
    private readonly version: number,
    private readonly matcher: Matcher | undefined,
    private readonly effort: Effort,
    private readonly emit: (window: Buffer) => void,
  ) {}

  private plain(block: Buffer, position: number): Buffer {
    const { matcher } = this;
    const window = matcher?.match(block, position) ?? { steps: [block.length, 0, 0], literals: block };
    const plain = plainWindow(this.version, position / BLOCK, window);
    if (matcher?.base) {
      // Only the last block is shorter than the first.
      this.room ??= Buffer.allocUnsafe(block.length);
      const again = this.room.subarray(0, block.length);
      applyWindow(unpackWindow(plain, block.length, matcher.base.length), bufferSource(matcher.base), again);
      requireSame(again, block);
    }
    return plain;
  }

  private accept(plain: Buffer, packed: Buffer): void {
    if (packed !== plain && this.matcher?.base) requireSame(payloadOf(packed), payloadOf(plain));
    this.emit(packed);
  }

  /** Blocks must be given in order, each once any promise for the one before has resolved. None is kept. */
  add(block: Buffer, position: number): Promise<void> | undefined {
    const plain = this.plain(block, position);
    const level = DEFLATE_LEVEL[this.effort === "thorough" ? "thorough" : this.matcher ? "delta" : "whole"];
    const isAside = plain.length >= ASIDE_FROM && block.length === BLOCK;
    if (!isAside && this.underWay.length === 0) this.accept(plain, deflated(plain, level));
    else
      this.underWay.push({
        plain,
        packed: isAside ? deflatedSoon(plain, level) : Promise.resolve(deflated(plain, level)),
      });
    return this.underWay.length > MOST_UNDER_WAY ? this.finish(MOST_UNDER_WAY) : undefined;
  }

  /** Resolves once no more than `left` windows are still to be emitted. */
  async finish(left = 0): Promise<void> {
    for (const { plain, packed } of this.underWay.splice(0, this.underWay.length - left))
      this.accept(plain, await packed);
  }
}
