// The builder shares no code with the reader, so that a mistake in one cannot hide the same mistake in the other.

const TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = value & 1 ? (value >>> 1) ^ 0xedb88320 : value >>> 1;
  return value;
});

export function checksum(bytes: Buffer): number {
  let crc = 0;
  for (let at = 0; at < bytes.length; at++) crc = (crc >>> 8) ^ (TABLE[(crc ^ (bytes[at] ?? 0)) & 0xff] ?? 0);
  return crc >>> 0;
}

export function u16(...values: number[]): Buffer {
  return Buffer.from(values.flatMap((value) => [value & 0xff, (value >> 8) & 0xff]));
}

export function u32(...values: number[]): Buffer {
  return u16(...values.flatMap((value) => [value & 0xffff, value >>> 16]));
}

/** Pads with junk after the NUL, as Microsoft's client does. */
export function fixed(text: string, size: number): Buffer {
  const field = Buffer.allocUnsafe(size).fill(0xcd);
  field[field.write(text, 0, size - 1, "latin1")] = 0;
  return field;
}

export function padded(size: number, ...parts: Buffer[]): Buffer {
  return Buffer.concat(parts, size);
}

export function record(signature: string, body: Buffer): Buffer {
  const crc = signature === "MC" ? 0 : checksum(body);
  return Buffer.concat([u32(body.length), Buffer.from(signature), u16((crc >>> 16) ^ (crc & 0xffff)), body]);
}

/** The steps that turn `newer` into `older`: their common start, the old middle, their common end. */
export function reverseDelta(newer: Buffer, older: Buffer): Buffer {
  const shortest = Math.min(newer.length, older.length);
  let head = 0;
  while (head < shortest && newer[head] === older[head]) head++;
  let tail = 0;
  while (tail < shortest - head && newer[newer.length - 1 - tail] === older[older.length - 1 - tail]) tail++;
  const middle = older.subarray(head, older.length - tail);
  const step = (operation: number, offset: number, length: number): Buffer =>
    u32(operation | 0x7e7e0000, offset, length);
  return Buffer.concat([
    ...(head > 0 ? [step(1, 0, head)] : []),
    ...(middle.length > 0 ? [step(0, 0, middle.length), middle] : []),
    ...(tail > 0 ? [step(1, newer.length - tail, tail)] : []),
    step(2, 0, 0),
  ]);
}
