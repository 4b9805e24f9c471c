const STEP = 12;
const LITERAL = 0;
const COPY = 1;
const END = 2;

/** No bytes and no fault: the delta is sound, but copies from a newer version that is lost. */
export interface Undone {
  bytes?: Buffer;
  /** Completes the sentence "The delta …". */
  fault?: string;
}

type Visit = (literal: boolean, start: number, length: number) => void;

/** Returns what is wrong with the steps, if anything. */
function eachStep(delta: Buffer, visit: Visit): string | undefined {
  for (let at = 0; at + STEP <= delta.length; ) {
    const operation = delta.readUInt16LE(at);
    if (operation === END) return undefined;
    const length = delta.readUInt32LE(at + 8);
    if (operation === COPY) visit(false, delta.readUInt32LE(at + 4), length);
    else if (operation !== LITERAL) return `has the unknown step ${operation}`;
    else if (at + STEP + length > delta.length) return "has text that runs past its end";
    else visit(true, at + STEP, length);
    at += operation === LITERAL ? STEP + length : STEP;
  }
  return "has no closing step";
}

/** Gives the version before `newer`. Every step is checked before anything is allocated. */
export function applyDelta(delta: Buffer, newer: Buffer | undefined, largest: number): Undone {
  let size = 0;
  let reach = 0;
  const fault = eachStep(delta, (literal, start, length) => {
    size += length;
    if (!literal && length > 0) reach = Math.max(reach, start + length);
  });
  if (fault) return { fault };
  if (!newer && reach > 0) return {};
  if (newer && reach > newer.length) return { fault: `copies up to byte ${reach} of a version of ${newer.length}` };
  if (size > largest) return { fault: `would make ${size} bytes, over the limit of ${largest}` };
  const bytes = Buffer.allocUnsafe(size);
  let filled = 0;
  eachStep(delta, (literal, start, length) => {
    if (length > 0) filled += (literal ? delta : newer)?.copy(bytes, filled, start, start + length) ?? 0;
  });
  return { bytes };
}
