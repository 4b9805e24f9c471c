// Comparing and copying runs of bytes. Deltas of executables and of re-indented text have a great many short ones,
// for which a call into Buffer costs more than the work. The functions are small so that V8 optimises them at once.

/** Bytes, with a view that reads four at a time. */
export class Span {
  readonly view: DataView;

  constructor(readonly bytes: Buffer) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }
}

const SHORT = 256;

function shortPrefix(a: DataView, aAt: number, b: DataView, bAt: number, most: number): number {
  let same = 0;
  for (; same + 4 <= most; same += 4) {
    const difference = a.getInt32(aAt + same, true) ^ b.getInt32(bAt + same, true);
    if (difference !== 0) return same + ((31 - Math.clz32(difference & -difference)) >> 3);
  }
  while (same < most && a.getUint8(aAt + same) === b.getUint8(bAt + same)) same++;
  return same;
}

/** Lets memcmp run over a long match in stretches that grow, then narrows down on the first difference. */
function longPrefix(a: Span, aAt: number, b: Span, bAt: number, most: number): number {
  let same = SHORT;
  for (let stretch = 4 * SHORT, growing = true; stretch > SHORT && same < most; ) {
    const end = Math.min(most, same + stretch);
    const isEqual = a.bytes.compare(b.bytes, bAt + same, bAt + end, aAt + same, aAt + end) === 0;
    if (isEqual) same = end;
    growing &&= isEqual;
    if (growing) stretch *= 4;
    else if (!isEqual) stretch >>= 2;
  }
  return same + shortPrefix(a.view, aAt + same, b.view, bAt + same, most - same);
}

/** How many bytes, up to `most`, agree from there on. */
export function commonPrefix(a: Span, aAt: number, b: Span, bAt: number, most: number): number {
  const same = shortPrefix(a.view, aAt, b.view, bAt, Math.min(most, SHORT));
  return same < SHORT ? same : longPrefix(a, aAt, b, bAt, most);
}

function copyShort(from: DataView, start: number, to: DataView, at: number, length: number): void {
  if (length < 4) {
    for (let done = 0; done < length; done++) to.setUint8(at + done, from.getUint8(start + done));
    return;
  }
  // The last four bytes may overlap those before.
  const last = length - 4;
  for (let done = 0; done < last; done += 4) to.setInt32(at + done, from.getInt32(start + done, true), true);
  to.setInt32(at + last, from.getInt32(start + last, true), true);
}

export function copyBytes(from: Span, start: number, to: Span, at: number, length: number): void {
  if (length < SHORT / 2) copyShort(from.view, start, to.view, at, length);
  else to.bytes.set(new Uint8Array(from.bytes.buffer, from.bytes.byteOffset + start, length), at);
}
