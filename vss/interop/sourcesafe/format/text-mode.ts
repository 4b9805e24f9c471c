import { dataCrc } from "./crc.js";

const CR = 13;
const LF = 10;

/** Copies `bytes`, letting `returns` say how many CRs go before each LF, given whether one is there now. */
function rewriteLineEnds(bytes: Buffer, returns: (hasReturn: boolean) => number): Buffer {
  let feeds = 0;
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) feeds++;
  const result = Buffer.allocUnsafe(bytes.length + feeds);
  let from = 0;
  let length = 0;
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, from)) {
    const hasReturn = bytes[at - 1] === CR;
    length += bytes.copy(result, length, from, hasReturn ? at - 1 : at);
    for (let left = returns(hasReturn); left > 0; left--) result[length++] = CR;
    result[length++] = LF;
    from = at + 1;
  }
  length += bytes.copy(result, length, from);
  return result.subarray(0, length);
}

/** Copying tools differ in what they do to a line that already has a CR, so each way is tried. */
const REVERSALS: ReadonlyArray<{ damage: string; returns: (hasReturn: boolean) => number }> = [
  { damage: "CRLF into LF", returns: () => 1 },
  { damage: "CRLF into LF", returns: (hasReturn) => (hasReturn ? 2 : 1) },
  { damage: "LF into CRLF", returns: () => 0 },
];

/** The bytes as they were before a copy in text mode, if the CRC proves them. */
export function undoTextMode(bytes: Buffer, crc: number): { bytes: Buffer; damage: string } | undefined {
  for (const { damage, returns } of REVERSALS) {
    const restored = rewriteLineEnds(bytes, returns);
    if (dataCrc(restored) === crc) return { bytes: restored, damage };
  }
  return undefined;
}
