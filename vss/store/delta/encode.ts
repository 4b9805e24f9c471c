import { VssError } from "../../base/errors.js";
import { BLOCK, bufferSource } from "../source.js";
import type { Effort, Matcher } from "./matcher.js";
import { applyWindow, packWindow, unpackWindow } from "./window.js";

const DEFLATE_LEVEL = { quick: 3, thorough: 9 };

/** One block of `version` as a packed window: a delta from the matcher's base, or without a matcher a whole copy. */
export function encodeBlock(
  block: Buffer,
  position: number,
  version: number,
  matcher: Matcher | undefined,
  effort: Effort,
): Buffer {
  const window = matcher?.match(block, position) ?? { steps: [block.length, 0, 0], literals: block };
  const packed = packWindow(version, position / BLOCK, window, DEFLATE_LEVEL[effort]);
  if (matcher?.base) {
    // The delta is about to become the only copy of these bytes, so it is tried out first where that is cheap.
    const again = Buffer.allocUnsafe(block.length);
    applyWindow(unpackWindow(packed, block.length, matcher.base.length), bufferSource(matcher.base), again);
    if (!again.equals(block)) {
      throw new VssError("INTERNAL", "A delta did not give back the bytes it was made from, so nothing was stored.", {
        hint: "Run the command again, and have this machine's memory tested if it recurs.",
      });
    }
  }
  return packed;
}
