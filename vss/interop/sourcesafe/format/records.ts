import type { ByteFile } from "./byte-file.js";
import { recordCrc } from "./crc.js";

export const RECORD_HEAD = 8;

/** The least and most that a body can measure. Parsers rely on the least; the most bounds what a lie can cost. */
const BODY_SIZES = {
  DH: [356, 1024],
  EL: [88, 1024],
  MC: [0, 0x10000],
  FD: [0, 0x7fffffff],
  PF: [14, 1024],
  BF: [14, 1024],
  CF: [660, 1024],
  JP: [56, 1024],
  HN: [20, 1024],
  SN: [4, 0x10000],
  HU: [2, 1024],
  HS: [0, 1024],
  UU: [32, 1024],
} as const;

export type Signature = keyof typeof BODY_SIZES;
/** `fault` completes the sentence "The record …". */
export type RecordRead = { body: Buffer; fault?: undefined } | { body?: undefined; fault: string };
export type Scanned = { offset: number; signature: Signature; body: Buffer } | { offset: number; body?: undefined };

/** A run of records that stops at `end`, whatever follows in the file. */
export interface Records {
  file: ByteFile;
  end: number;
}

export function readRecord({ file, end }: Records, offset: number, signature: Signature): RecordRead {
  const head = file.read(offset, RECORD_HEAD);
  if (offset + RECORD_HEAD > end || head.length < RECORD_HEAD) return { fault: "lies past the end" };
  if (head.toString("latin1", 4, 6) !== signature) return { fault: `lacks the signature ${signature}` };
  const length = head.readUInt32LE(0);
  const [least, most] = BODY_SIZES[signature];
  if (length < least || length > most || offset + RECORD_HEAD + length > Math.min(end, file.size)) {
    return { fault: `claims an impossible length of ${length} bytes` };
  }
  const body = file.read(offset + RECORD_HEAD, length);
  const stored = head.readUInt16LE(6);
  const unchecked = signature === "MC" && stored === 0;
  return unchecked || stored === recordCrc(body) ? { body } : { fault: "fails its CRC" };
}

function recordAt(records: Records, offset: number, kinds: readonly Signature[]): Scanned {
  const found = records.file.read(offset + 4, 2).toString("latin1");
  const signature = kinds.find((kind) => kind === found);
  const body = signature && readRecord(records, offset, signature).body;
  return signature && body ? { offset, signature, body } : { offset };
}

const SEARCH_BLOCK = 0x10000;

function findNext(records: Records, from: number, signature: Signature): number {
  for (let start = from; start < records.end; start += SEARCH_BLOCK) {
    const block = records.file.read(start + 4, SEARCH_BLOCK + 1);
    for (let at = block.indexOf(signature); at >= 0; at = block.indexOf(signature, at + 1)) {
      if (readRecord(records, start + at, signature).body) return start + at;
    }
  }
  return records.end;
}

/**
 * Every record in file order. After a damaged one it goes on at the next sound record of the first of `kinds`,
 * which must be small and have a CRC.
 */
export function* scanRecords(
  records: Records,
  start: number,
  kinds: readonly [Signature, ...Signature[]],
): Generator<Scanned> {
  let offset = start;
  while (offset < records.end) {
    const scanned = recordAt(records, offset, kinds);
    yield scanned;
    offset = scanned.body ? offset + RECORD_HEAD + scanned.body.length : findNext(records, offset + 1, kinds[0]);
  }
}
