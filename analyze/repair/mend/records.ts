// Mends a file of records without knowing what it should say.
import { crc32 } from "../../../vss/base/checksum.js";
import { anything, parseJson } from "../../../vss/base/shape.js";
import {
  bufferSource,
  joinedSource,
  readAll,
  readRange,
  type Slice,
  type Source,
} from "../../../vss/disk/byte-source.js";
import { isInflatable } from "../../../vss/store/format/delta/window.js";
import { decodeEvents } from "../../../vss/store/format/journal.js";
import {
  type BadRange,
  FRAME_BYTES,
  HEAD_BYTES,
  MAGIC,
  MAX_BODY,
  recordAt,
  scanRecords,
} from "../../../vss/store/format/record.js";
import { beforeTextMode } from "./line-ends.js";
import { combinations, flipped, flipsFor } from "./one-byte.js";

/** The kind of record, if the bytes are exactly one that can be read. */
function readsAs(bytes: Buffer): string | undefined {
  const record = recordAt(bufferSource(bytes), 0);
  if (record?.end !== bytes.length) return undefined;
  if (record.type === "window") return isInflatable(record.body) ? record.type : undefined;
  const value = record.type === "events" ? decodeEvents(record.body) : parseJson(record.body.toString(), anything);
  return value === undefined ? undefined : record.type;
}

function differences(a: Buffer, b: Buffer): number {
  return a.reduce((count, byte, at) => count + (byte === b[at] ? 0 : 1), 0);
}

/** The records that differ from the damaged one in one byte, or in line ends alone. */
function* neighbours(damaged: Buffer): Generator<Buffer> {
  const length = damaged.length - FRAME_BYTES;
  const reframed = Buffer.from(damaged);
  reframed.set(MAGIC);
  reframed.writeUInt32LE(length, 4);
  reframed.writeUInt32LE(length, damaged.length - 4);
  if (reframed.equals(damaged)) {
    const covered = damaged.subarray(0, HEAD_BYTES + length);
    for (const flip of flipsFor(covered, damaged.readUInt32LE(covered.length)))
      yield readAll(flipped(bufferSource(damaged), [flip]));
    reframed.writeUInt32LE(crc32(covered), covered.length);
  }
  if (differences(reframed, damaged) === 1) yield reframed;
  const declared = damaged.readUInt32LE(4) + FRAME_BYTES;
  for (const blocks of beforeTextMode(bufferSource(damaged), declared)) yield Buffer.concat([...blocks]);
}

/** A window is proved later, by the SHA-256 of its version. Any other record must have just one reading. */
function readingsOf(source: Source, { start, end }: BadRange): Buffer[] {
  if (end - start < FRAME_BYTES || end - start > MAX_BODY + FRAME_BYTES) return [];
  const readings = [...neighbours(readRange(source, start, end - start))].filter(readsAs);
  const distinct = readings.filter((one, at) => readings.findIndex((other) => other.equals(one)) === at);
  return distinct.length === 1 || distinct.every((one) => readsAs(one) === "window") ? distinct : [];
}

function badRanges(source: Source): BadRange[] {
  const ranges: BadRange[] = [];
  for (const record of scanRecords(source)) if (record.type === "bad") ranges.push(record);
  return ranges;
}

const CONVERTED_UP_TO = 128 << 20;
const MAX_MENDED_RANGES = 2000;

/**
 * The file with every record mended that can be: usually one reading, and more where a window has several.
 * Empty if nothing was damaged or nothing could be mended. The results borrow `source`.
 */
export function mendedReadings(source: Source): Source[] {
  const bad = badRanges(source);
  if (bad.length === 0) return [];
  for (const blocks of source.size <= CONVERTED_UP_TO ? beforeTextMode(source) : []) {
    const whole = bufferSource(Buffer.concat([...blocks]));
    if (recordAt(whole, 0) && badRanges(whole).length === 0) return [whole];
  }
  const choices = bad
    .slice(0, MAX_MENDED_RANGES)
    .map((range) => readingsOf(source, range).map((bytes) => ({ range, bytes })));
  if (choices.every((readings) => readings.length === 0)) return [];
  return combinations(choices.filter((readings) => readings.length > 0)).map((mends) => {
    const slices: Slice[] = [];
    let from = 0;
    for (const { range, bytes } of mends) {
      slices.push(
        { source, from, length: range.start - from },
        { source: bufferSource(bytes), from: 0, length: bytes.length },
      );
      from = range.end;
    }
    return joinedSource([...slices, { source, from, length: source.size - from }]);
  });
}
