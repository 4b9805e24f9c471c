import { DamageError } from "../../../base/errors.js";
import { BLOCK, type Source } from "../../../disk/byte-source.js";
import { applyWindow, unpackWindow, type Window } from "./window.js";

/** The packed windows of one stored version. */
export interface PackedVersion {
  size: number;
  window(block: number): Buffer;
}

/** A version seen through its delta. Nothing is computed until it is read. */
export class DeltaSource implements Source {
  readonly size: number;
  private readonly windows = new Map<number, Window>();
  private keepsAll = false;

  /** It borrows `base`: the caller keeps that open and closes it. */
  constructor(
    private readonly packed: PackedVersion,
    private readonly base: Source,
  ) {
    this.size = packed.size;
  }

  private windowAt(block: number): Window {
    let window = this.windows.get(block);
    if (!window) {
      window = unpackWindow(this.packed.window(block), Math.min(BLOCK, this.size - block * BLOCK), this.base.size);
      if (!this.keepsAll) this.windows.clear();
      this.windows.set(block, window);
    }
    return window;
  }

  /**
   * Unpacks every window, so that reading at random costs no more than reading in order. Returns the memory that this
   * takes, or gives up with undefined where it would pass `budget`.
   */
  unpackWithin(budget: number): number | undefined {
    this.keepsAll = true;
    let used = 0;
    for (let block = 0; block * BLOCK < this.size; block++) {
      const window = this.windowAt(block);
      // A copy, since a slice would keep the whole buffer that it came from alive.
      window.literals = Buffer.from(window.literals);
      used += 400 + window.literals.length + window.steps.length * 8;
      // A read in the middle of a window walks the steps before it.
      if (used > budget || window.steps.length > 3 * 2048) {
        this.keepsAll = false;
        this.windows.clear();
        return undefined;
      }
    }
    return used;
  }

  read(target: Buffer, position: number): void {
    if (position + target.length > this.size) throw new DamageError("A delta reads past the end of its base.");
    for (let done = 0; done < target.length; ) {
      const skip = (position + done) % BLOCK;
      const length = Math.min(BLOCK - skip, target.length - done);
      const window = this.windowAt(Math.floor((position + done) / BLOCK));
      applyWindow(window, this.base, target.subarray(done, done + length), skip);
      done += length;
    }
  }

  close(): void {
    this.windows.clear();
  }
}
