// One block of a version, as copies from the base and literal bytes. Packed, it is:
//   version u32 | block number u32 | method u8 (0 plain, 1 deflate) | payload
// and the payload is: the number of steps, the steps, then all literal bytes. A step is three varints:
// literal length, copy length, and how far the copy starts from where the last one would have led (zigzag).
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { DamageError } from "../../base/errors.js";
import { BLOCK, type Source } from "../source.js";

/** Flat triples of literal length, copy length and copy offset. */
export type Steps = number[];

export interface Window {
  steps: Steps;
  literals: Buffer;
}

const PREFIX = 9;
/** No copy is shorter than four bytes or takes more than 16 to describe. */
const MAX_PAYLOAD = 5 * BLOCK;

function putVarint(target: Buffer, position: number, value: number): number {
  let at = position;
  let rest = value;
  for (; rest >= 128; rest = Math.floor(rest / 128)) target[at++] = (rest % 128) + 128;
  target[at] = rest;
  return at + 1;
}

/** Deflate is slowest on what it cannot shrink, so a large payload is sampled first. */
function isWorthDeflating(payload: Buffer): boolean {
  if (payload.length < 200) return false;
  if (payload.length < 128 << 10) return true;
  const gap = Math.floor(payload.length / 8);
  const sample = Buffer.concat(
    Array.from({ length: 8 }, (_, index) => payload.subarray(index * gap, index * gap + 2048)),
  );
  return deflateRawSync(sample, { level: 1 }).length < sample.length * 0.98;
}

export function packWindow(version: number, block: number, { steps, literals }: Window, level: number): Buffer {
  const plain = Buffer.allocUnsafe(PREFIX + 8 + steps.length * 6 + literals.length);
  plain.writeUInt32LE(version, 0);
  plain.writeUInt32LE(block, 4);
  plain[8] = 0;
  let end = putVarint(plain, PREFIX, steps.length / 3);
  let expected = 0;
  for (let at = 0; at < steps.length; at += 3) {
    const literal = steps[at] ?? 0;
    const length = steps[at + 1] ?? 0;
    const shift = length === 0 ? 0 : (steps[at + 2] ?? 0) - expected - literal;
    end = putVarint(plain, putVarint(plain, end, literal), length);
    end = putVarint(plain, end, shift < 0 ? -2 * shift - 1 : 2 * shift);
    expected += literal + shift + length;
  }
  end += literals.copy(plain, end);
  const payload = plain.subarray(PREFIX, end);
  const deflated = isWorthDeflating(payload) ? deflateRawSync(payload, { level }) : payload;
  if (deflated.length >= payload.length) return plain.subarray(0, end);
  plain[8] = 1;
  return plain.subarray(0, PREFIX + deflated.copy(plain, PREFIX));
}

/** Which version and block a packed window belongs to. */
export function placeOfWindow(packed: Buffer): { version: number; block: number } | undefined {
  return packed.length < PREFIX ? undefined : { version: packed.readUInt32LE(0), block: packed.readUInt32LE(4) };
}

const malformed = (cause?: unknown): DamageError => new DamageError("A delta is malformed.", { cause });

function payloadOf(packed: Buffer): Buffer {
  if (packed[8] === 0) return packed.subarray(PREFIX);
  if (packed[8] !== 1) throw malformed();
  try {
    const chunkSize = Math.min(BLOCK, Math.max(1024, packed.length * 4));
    return inflateRawSync(packed.subarray(PREFIX), { maxOutputLength: MAX_PAYLOAD, chunkSize });
  } catch (error) {
    throw malformed(error);
  }
}

export function isInflatable(packed: Buffer): boolean {
  try {
    return payloadOf(packed).length > 0;
  } catch {
    return false;
  }
}

/** Proves that the window gives exactly `length` bytes and copies only from inside the base. */
export function unpackWindow(packed: Buffer, length: number, baseSize: number): Window {
  const payload = payloadOf(packed);
  let at = 0;
  const varint = (): number => {
    for (let value = 0, scale = 1; scale <= 2 ** 42; scale *= 128) {
      const byte = payload[at++];
      if (byte === undefined) break;
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw malformed();
  };
  const steps: Steps = [];
  let expected = 0;
  let literalBytes = 0;
  let copiedBytes = 0;
  for (let left = varint(); left > 0; left--) {
    const literal = varint();
    const copy = varint();
    const zigzag = varint();
    const offset = expected + literal + (zigzag % 2 === 1 ? -(zigzag + 1) / 2 : zigzag / 2);
    if (copy > 0 && (offset < 0 || offset + copy > baseSize)) throw malformed();
    steps.push(literal, copy, offset);
    expected = offset + copy;
    literalBytes += literal;
    copiedBytes += copy;
  }
  if (literalBytes + copiedBytes !== length || literalBytes !== payload.length - at) throw malformed();
  return { steps, literals: payload.subarray(at) };
}

/** Buffer.copy costs more than a loop for a few bytes, and executables give a great many short steps. */
export function copyBytes(from: Buffer, start: number, to: Buffer, at: number, length: number): void {
  if (length > 48) from.copy(to, at, start, start + length);
  else for (let index = 0; index < length; index++) to[at + index] = from[start + index] ?? 0;
}

/** Writes the bytes of the block from `skip` on into `target`, until it is full or the block ends. */
export function applyWindow({ steps, literals }: Window, base: Source, target: Buffer, skip = 0): void {
  let out = -skip;
  let literalAt = 0;
  for (let at = 0; at < steps.length && out < target.length; at += 3) {
    const literal = steps[at] ?? 0;
    let low = Math.max(out, 0);
    let high = Math.min(out + literal, target.length);
    if (low < high) copyBytes(literals, literalAt + low - out, target, low, high - low);
    literalAt += literal;
    out += literal;

    const length = steps[at + 1] ?? 0;
    low = Math.max(out, 0);
    high = Math.min(out + length, target.length);
    const from = (steps[at + 2] ?? 0) + low - out;
    if (low < high && base.bytes) copyBytes(base.bytes, from, target, low, high - low);
    else if (low < high) base.read(target.subarray(low, high), from);
    out += length;
  }
}
