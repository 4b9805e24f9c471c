// One block of a version, as copies from the base and literal bytes. Packed, it is:
//   version u32 | block number u32 | method u8 (0 plain, 1 deflate) | payload
// and the payload is: the number of steps, the steps, then all literal bytes. A step is three varints:
// literal length, copy length, and how far the copy starts from where the last one would have led (zigzag).
import { constants, deflateRaw, deflateRawSync, inflateRawSync, type ZlibOptions } from "node:zlib";
import { DamageError } from "../../../base/errors.js";
import { BLOCK, type Source } from "../../../disk/byte-source.js";
import { copyBytes, Span } from "./span.js";

/** Flat triples of literal length, copy length and copy offset. */
export type Steps = number[];

export interface Window {
  steps: Steps;
  literals: Buffer;
}

const PREFIX = 9;
const DEFLATED = Buffer.from([1]);
/** No copy takes more than four times its length to describe. */
const MAX_PAYLOAD = 5 * BLOCK;

function putVarint(target: Buffer, position: number, value: number): number {
  let at = position;
  let rest = value;
  for (; rest > 0x3fffffff; rest = Math.floor(rest / 128)) target[at++] = (rest % 128) + 128;
  for (; rest >= 128; rest >>= 7) target[at++] = (rest & 127) | 128;
  target[at] = rest;
  return at + 1;
}

/** Fills `values` with the varints from `position` on, and returns where they end. */
function takeVarints(source: Buffer, position: number, values: number[]): number {
  let at = position;
  for (let index = 0; index < values.length; index++) {
    let byte = source[at++] ?? -1;
    let value = byte & 127;
    for (let scale = 128; byte >= 128 && scale <= 2 ** 42; scale *= 128) {
      byte = source[at++] ?? -1;
      value += (byte & 127) * scale;
    }
    if (byte < 0 || byte >= 128) throw malformed();
    values[index] = value;
  }
  return at;
}

/** Deflate is slowest on what it cannot shrink, so a large payload is sampled first. */
function isWorthDeflating(payload: Buffer): boolean {
  if (payload.length < 200) return false;
  if (payload.length < 512 << 10) return true;
  const gap = Math.floor(payload.length / 8);
  const sample = Buffer.concat(
    Array.from({ length: 8 }, (_, index) => payload.subarray(index * gap, index * gap + 2048)),
  );
  return deflateRawSync(sample, { level: 1 }).length < sample.length * 0.98;
}

/** For a small payload, zlib would spend most of its time clearing tables of the default size. */
function deflateOptions(size: number, level: number): ZlibOptions {
  const windowBits = Math.max(9, Math.min(15, Math.ceil(Math.log2(size + 262))));
  return { level, windowBits, memLevel: Math.min(8, windowBits - 6), chunkSize: Math.min(size, 256 << 10) + 64 };
}

function putSteps(target: Buffer, position: number, steps: Steps): number {
  let end = position;
  for (let at = 0, expected = 0; at < steps.length; at += 3) {
    const literal = steps[at] ?? 0;
    const length = steps[at + 1] ?? 0;
    const distance = (steps[at + 2] ?? 0) - expected - literal;
    const shift = length === 0 ? 0 : distance;
    end = putVarint(target, putVarint(target, end, literal), length);
    end = putVarint(target, end, shift < 0 ? -2 * shift - 1 : 2 * shift);
    expected += literal + shift + length;
  }
  return end;
}

/** The window packed with the method 0. */
export function plainWindow(version: number, block: number, { steps, literals }: Window): Buffer {
  const plain = Buffer.allocUnsafe(PREFIX + 8 + steps.length * 6 + literals.length);
  plain.writeUInt32LE(version, 0);
  plain.writeUInt32LE(block, 4);
  plain[8] = 0;
  const end = putSteps(plain, putVarint(plain, PREFIX, steps.length / 3), steps);
  return plain.subarray(0, end + literals.copy(plain, end));
}

function smallerOf(plain: Buffer, payload: Buffer): Buffer {
  if (PREFIX + payload.length >= plain.length) return plain;
  return Buffer.concat([plain.subarray(0, PREFIX - 1), DEFLATED, payload]);
}

/** The plain window deflated, or itself if that saves nothing. */
export function deflated(plain: Buffer, level: number): Buffer {
  const payload = plain.subarray(PREFIX);
  return isWorthDeflating(payload)
    ? smallerOf(plain, deflateRawSync(payload, deflateOptions(payload.length, level)))
    : plain;
}

/** The same, worked out in Node's thread pool. It never rejects, since the plain window will always do. */
export function deflatedSoon(plain: Buffer, level: number): Promise<Buffer> {
  const payload = plain.subarray(PREFIX);
  if (!isWorthDeflating(payload)) return Promise.resolve(plain);
  // All in one go, or each further step would wait for a turn of the event loop.
  const options = {
    ...deflateOptions(payload.length, level),
    chunkSize: payload.length + 1024,
    flush: constants.Z_FINISH,
  };
  return new Promise((resolve) =>
    deflateRaw(payload, options, (error, result) => resolve(error ? plain : smallerOf(plain, result))),
  );
}

/** Which version and block a packed window belongs to. */
export function placeOfWindow(packed: Buffer): { version: number; block: number } | undefined {
  return packed.length < PREFIX ? undefined : { version: packed.readUInt32LE(0), block: packed.readUInt32LE(4) };
}

const malformed = (cause?: unknown): DamageError => new DamageError("A delta is malformed.", { cause });

export function payloadOf(packed: Buffer): Buffer {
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

/** Turns each step's shift into an offset in the base. False unless the steps fit the base, the literals and the block. */
function resolveSteps(steps: Steps, baseSize: number, literalBytes: number, length: number): boolean {
  let literalsLeft = literalBytes;
  let left = length;
  for (let at = 0, expected = 0; at < steps.length; at += 3) {
    const literal = steps[at] ?? 0;
    const copy = steps[at + 1] ?? 0;
    const zigzag = steps[at + 2] ?? 0;
    const sign = zigzag & 1;
    const half = (zigzag - sign) / 2;
    const offset = expected + literal + (sign === 0 ? half : -1 - half);
    if (copy > 0 && (offset < 0 || offset + copy > baseSize)) return false;
    steps[at + 2] = offset;
    expected = offset + copy;
    literalsLeft -= literal;
    left -= literal + copy;
  }
  return literalsLeft === 0 && left === 0;
}

/** Proves that the window gives exactly `length` bytes and copies only from inside the base. */
export function unpackWindow(packed: Buffer, length: number, baseSize: number): Window {
  const payload = payloadOf(packed);
  const count = new Array<number>(1);
  const start = takeVarints(payload, 0, count);
  const values = 3 * (count[0] ?? 0);
  if (values > payload.length) throw malformed();
  const steps = new Array<number>(values);
  const literals = payload.subarray(takeVarints(payload, start, steps));
  if (!resolveSteps(steps, baseSize, literals.length, length)) throw malformed();
  return { steps, literals };
}

/** Writes the bytes of the block from `skip` on into `target`, until it is full or the block ends. */
export function applyWindow({ steps, literals }: Window, base: Source, target: Buffer, skip = 0): void {
  applySteps(steps, new Span(literals), base, base.bytes && new Span(base.bytes), new Span(target), skip);
}

function applySteps(steps: Steps, literals: Span, base: Source, whole: Span | undefined, to: Span, skip: number): void {
  const target = to.bytes;
  let out = 0 - skip;
  let literalAt = 0;
  for (let at = 0; at < steps.length && out < target.length; at += 3) {
    const literal = steps[at] ?? 0;
    let low = Math.max(out, 0);
    let high = Math.min(out + literal, target.length);
    if (low < high) copyBytes(literals, literalAt + low - out, to, low, high - low);
    literalAt += literal;
    out += literal;

    const length = steps[at + 1] ?? 0;
    low = Math.max(out, 0);
    high = Math.min(out + length, target.length);
    const from = (steps[at + 2] ?? 0) + low - out;
    if (low < high && whole) copyBytes(whole, from, to, low, high - low);
    else if (low < high) base.read(target.subarray(low, high), from);
    out += length;
  }
}
