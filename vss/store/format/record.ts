// The frame around everything we write except file content:
//   F5 56 00 type | length u32 | body | CRC-32 of all before it, u32 | length u32
// The magic finds the next record after damage, and the second length lets a reader walk backwards.
import { crc32 } from "../../base/checksum.js";
import { DamageError, limitExceeded } from "../../base/errors.js";
import { parseJson, type Shape } from "../../base/shape.js";
import { BLOCK, readRange, type Source } from "../../disk/byte-source.js";

const RECORD_TYPES = {
  header: "H",
  event: "E",
  window: "W",
  piece: "P",
  state: "S",
  rows: "R",
  events: "J",
  commit: "C",
  value: "V",
} as const;
export type RecordType = keyof typeof RECORD_TYPES;

export const MAGIC = Buffer.from([0xf5, 0x56, 0x00]);
const MAGIC_NUMBER = MAGIC.readUIntLE(0, MAGIC.length);
export const HEAD_BYTES = 8;
export const TAIL_BYTES = 8;
export const FRAME_BYTES = HEAD_BYTES + TAIL_BYTES;
export const MAX_BODY = 32 << 20;

export interface StoredRecord {
  type: RecordType;
  body: Buffer;
  start: number;
  end: number;
}

/** Bytes between records that are no record. */
export interface BadRange {
  type: "bad";
  start: number;
  end: number;
}

const isType = (name: string): name is RecordType => name in RECORD_TYPES;
const TYPE_OF_BYTE = new Map(
  Object.keys(RECORD_TYPES)
    .filter(isType)
    .map((type) => [RECORD_TYPES[type].charCodeAt(0), type]),
);

// Buffer's own methods check their arguments first, which costs more than the work.
function uint32At(bytes: Buffer, at: number): number {
  return (
    ((bytes[at] ?? 0) | ((bytes[at + 1] ?? 0) << 8) | ((bytes[at + 2] ?? 0) << 16) | ((bytes[at + 3] ?? 0) << 24)) >>> 0
  );
}

function setUint32(bytes: Buffer, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >> 8;
  bytes[at + 2] = value >> 16;
  bytes[at + 3] = value >> 24;
}

function crcOfRange(bytes: Buffer, start: number, end: number): number {
  return crc32(new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start));
}

export function encodeRecord(type: RecordType, body: Uint8Array | string): Buffer {
  const length = Buffer.byteLength(body);
  if (length > MAX_BODY) throw limitExceeded("A record", "32 MiB");
  const record = Buffer.allocUnsafe(length + FRAME_BYTES);
  const bodyEnd = HEAD_BYTES + length;
  setUint32(record, 0, MAGIC_NUMBER | (RECORD_TYPES[type].charCodeAt(0) << 24));
  setUint32(record, 4, length);
  if (typeof body === "string") record.write(body, HEAD_BYTES);
  else record.set(body, HEAD_BYTES);
  setUint32(record, bodyEnd, crcOfRange(record, 0, bodyEnd));
  setUint32(record, bodyEnd + 4, length);
  return record;
}

export function encodeJson(type: RecordType, value: unknown): Buffer {
  return encodeRecord(type, JSON.stringify(value));
}

/** The type of the record that seems to start at `start`. */
export function typeAt(bytes: Buffer, start: number): RecordType | undefined {
  const hasMagic = bytes[start] === 0xf5 && bytes[start + 1] === 0x56 && bytes[start + 2] === 0;
  return hasMagic ? TYPE_OF_BYTE.get(bytes[start + 3] ?? 0) : undefined;
}

/** Where the body ends of a record that starts at `start`, if its lengths and CRC agree. */
export function bodyEndAt(bytes: Buffer, start: number): number | undefined {
  const length = uint32At(bytes, start + 4);
  const bodyEnd = start + HEAD_BYTES + length;
  if (length > MAX_BODY || bodyEnd + TAIL_BYTES > bytes.length || uint32At(bytes, bodyEnd + 4) !== length)
    return undefined;
  return uint32At(bytes, bodyEnd) === crcOfRange(bytes, start, bodyEnd) ? bodyEnd : undefined;
}

function recordIn(bytes: Buffer, at: number, start: number): StoredRecord | undefined {
  const type = typeAt(bytes, at);
  const bodyEnd = type && bodyEndAt(bytes, at);
  if (!type || bodyEnd === undefined) return undefined;
  return { type, body: bytes.subarray(at + HEAD_BYTES, bodyEnd), start, end: start + bodyEnd + TAIL_BYTES - at };
}

/** The sound record that starts at `start`, if there is one. */
export function recordAt(source: Source, start: number): StoredRecord | undefined {
  if (start < 0 || start + FRAME_BYTES > source.size) return undefined;
  if (source.bytes) return recordIn(source.bytes, start, start);
  const head = readRange(source, start, HEAD_BYTES);
  const length = uint32At(head, 4);
  const end = start + length + FRAME_BYTES;
  if (!typeAt(head, 0) || length > MAX_BODY || end > source.size) return undefined;
  // Checked first, so that a false start never costs a large read.
  if (length > 4096 && lengthBefore(source, end) !== length) return undefined;
  return recordIn(readRange(source, start, end - start), 0, start);
}

function lengthBefore(source: Source, end: number): number {
  return source.bytes ? uint32At(source.bytes, end - 4) : uint32At(readRange(source, end - 4, 4), 0);
}

/** The sound record that ends at `end`, if there is one. */
export function recordBefore(source: Source, end: number): StoredRecord | undefined {
  if (end < FRAME_BYTES || end > source.size) return undefined;
  const record = recordAt(source, end - FRAME_BYTES - lengthBefore(source, end));
  return record?.end === end ? record : undefined;
}

function framedEnd(source: Source, start: number): number | undefined {
  if (start + FRAME_BYTES > source.size) return undefined;
  const length = readRange(source, start + 4, 4).readUInt32LE(0);
  const end = start + FRAME_BYTES + length;
  return length > 0 && end <= source.size && lengthBefore(source, end) === length ? end : undefined;
}

function nextRecord(source: Source, from: number): StoredRecord | undefined {
  for (let position = from; position < source.size; position += BLOCK) {
    const block = readRange(source, position, Math.min(BLOCK + MAGIC.length - 1, source.size - position));
    for (let at = block.indexOf(MAGIC); at >= 0; at = block.indexOf(MAGIC, at + 1)) {
      const record = recordAt(source, position + at);
      if (record) return record;
    }
  }
  return undefined;
}

/** Every record in order, and the damaged ranges between them. */
export function* scanRecords(source: Source): Generator<StoredRecord | BadRange> {
  for (let position = 0; position < source.size; ) {
    const sound = recordAt(source, position);
    // Where both lengths agree, the damage is inside: no record is looked for in what may be stored content.
    const end = sound ? undefined : framedEnd(source, position);
    if (end !== undefined) {
      yield { type: "bad", start: position, end };
      position = end;
      continue;
    }
    const record = sound ?? nextRecord(source, position + 1);
    if (record?.start !== position) yield { type: "bad", start: position, end: record?.start ?? source.size };
    if (!record) return;
    yield record;
    position = record.end;
  }
}

/** Every record in order, for a reader that cannot go on past damage. */
export function* readRecords(source: Source, name: string): Generator<StoredRecord> {
  for (let position = 0; position < source.size; ) {
    const record = recordAt(source, position);
    if (!record) throw new DamageError(`${name} has a damaged record at byte ${position}.`);
    yield record;
    position = record.end;
  }
}

/** The value in a record, when the record is there and of this type and shape. */
export function jsonOf<T>(record: StoredRecord | undefined, type: RecordType, shape: Shape<T>): T | undefined {
  return record?.type === type ? parseJson(record.body.toString(), shape) : undefined;
}

/** The value of a file that is exactly one record. */
export function soleValue<T>(source: Source, shape: Shape<T>): T | undefined {
  const record = recordAt(source, 0);
  return record?.end === source.size ? jsonOf(record, "value", shape) : undefined;
}

const ROWS_PER_RECORD = 1000;

/** A long list as the bodies of several records, so that none grows past what one CRC can vouch for. */
export function rowBodies(rows: readonly unknown[]): string[] {
  const bodies: string[] = [];
  for (let at = 0; at < rows.length; at += ROWS_PER_RECORD)
    bodies.push(JSON.stringify(rows.slice(at, at + ROWS_PER_RECORD)));
  return bodies;
}

export function encodeRows(rows: readonly unknown[]): Buffer[] {
  return rowBodies(rows).map((body) => encodeRecord("rows", body));
}
