import type { Steps } from "./window.js";

/** A copy that carries on in line with the last one costs three bytes to describe. */
export const MIN_IN_LINE = 6;
/** So few changed bytes are an address or two in an executable, and no reason to look for a slip. */
export const SMALL_GAP = 16;
/** The same slip twice running is seldom chance, so less proves it. */
export const MIN_REPEATED = 3;

const LONGEST = 2048;
const MARGIN = LONGEST + 64;

/**
 * Adds steps for as long as each is like the last: a short copy after the same `slip`, or with none after a small gap.
 * The last one ended at `from` in the block and `position` in the base. Returns where the block has got to.
 * Nearly all steps of a rebuilt executable or of re-indented text are such. This is one loop that calls nothing, since
 * V8 then optimises it within milliseconds.
 */
export function addShortCopies(
  steps: Steps,
  base: DataView,
  position: number,
  block: DataView,
  from: number,
  slip: number,
): number {
  const blockEnd = block.byteLength - MARGIN;
  const baseEnd = base.byteLength - MARGIN;
  const shortest = slip === 0 ? MIN_IN_LINE : MIN_REPEATED;
  const widest = slip === 0 ? SMALL_GAP : 0;
  const gained = Math.max(slip, 0);
  let done = from;
  for (let next = position, gap = 0; gap <= widest && done < blockEnd && next < baseEnd; ) {
    const at = done + gained + gap;
    const offset = next + gained - slip + gap;
    let length = 0;
    let difference = 0;
    for (; difference === 0 && length < LONGEST; length += 4)
      difference = base.getInt32(offset + length, true) ^ block.getInt32(at + length, true);
    if (difference === 0) break;
    length += ((31 - Math.clz32(difference & (0 - difference))) >> 3) - 4;
    gap++;
    if (length < shortest) continue;
    steps.push(at - done, length, offset);
    done = at + length;
    next = offset + length;
    gap = 0;
  }
  return done;
}
