// A commit of many small files also keeps them in one file, so that a client on a share gets them with a few reads. The
// pack is derived: whoever takes a file from it proves that against its SHA-256, and otherwise reads the data file.

import { crc32 } from "../../base/checksum.js";
import { count, listOf, object, tupleOf } from "../../base/shape.js";
import { blocksOf, joinedSource, readRange, type Source } from "../../disk/byte-source.js";
import type { FileHandle } from "../../disk/file-system.js";
import { Spool } from "../../disk/spool.js";
import type { Fingerprint } from "../format/digest.js";
import { isPhysical, type Physical } from "../format/physical.js";
import { encodeJson, jsonOf, recordBefore } from "../format/record.js";

/** A larger file takes longer to send than to open. */
const PACKED_UP_TO = 32 << 10;
/** For fewer files, a pack saves less than it costs. */
export const PACK_FROM_FILES = 32;
/** This keeps the list within one record. */
const MOST_IN_PACK = 500_000;
/** Unwanted bytes between two wanted files are read too, up to here. */
const LONGEST_GAP = 64 << 10;

export const isPackable = ({ size }: Pick<Fingerprint, "size">): boolean => size > 0 && size <= PACKED_UP_TO;

const isContents = object({ crc: count, files: listOf(tupleOf(isPhysical, count, count)) });

export interface Packed {
  physical: Physical;
  version: number;
  size: number;
}

/** The contents back to back, then a record that lists them. */
export class PackWriter {
  readonly spool: Spool;
  private readonly files: Array<[Physical, number, number]> = [];
  private crc = 0;

  constructor(create: () => FileHandle) {
    this.spool = new Spool(create);
  }

  /** A file that does not belong in a pack is passed over. */
  add(physical: Physical, version: number, content: Buffer): void {
    if (!isPackable({ size: content.length }) || this.files.length === MOST_IN_PACK) return;
    this.files.push([physical, version, content.length]);
    this.crc = crc32(content, this.crc);
    this.spool.append(content);
  }

  /** False if there is to be no pack. So few files have not left the spool's memory. */
  finish(): boolean {
    if (this.files.length < PACK_FROM_FILES) return false;
    this.spool.append(encodeJson("value", { crc: this.crc, files: this.files }));
    return true;
  }
}

function crcOf(content: Source): number {
  let crc = 0;
  for (const block of blocksOf(content)) crc = crc32(block, crc);
  return crc;
}

export interface Pack {
  files: Array<Packed & { from: number }>;
  /** Reads all of it. */
  isSound(): boolean;
}

/** Undefined if its list is damaged. */
export function decodePack(source: Source): Pack | undefined {
  const record = recordBefore(source, source.size);
  const contents = jsonOf(record, "value", isContents);
  if (!record || !contents) return undefined;
  let end = 0;
  const files = contents.files.map(({ 0: physical, 1: version, 2: size }) => {
    end += size;
    return { physical, version, size, from: end - size };
  });
  const content = joinedSource([{ source, from: 0, length: end }]);
  return end === record.start ? { files, isSound: () => crcOf(content) === contents.crc } : undefined;
}

/** The bytes that the pack has for these versions. Neighbours are read together. */
export function* takeFromPack<T extends Packed>(
  source: Source,
  { files }: Pack,
  wanted: ReadonlyMap<Physical, T>,
): Generator<[T, Buffer]> {
  const found = files.filter(({ physical, version }) => wanted.get(physical)?.version === version);
  let run: { from: number; bytes: Buffer } = { from: 0, bytes: Buffer.alloc(0) };
  for (const [at, { physical, from, size }] of found.entries()) {
    if (from >= run.from + run.bytes.length) {
      let end = from + size;
      for (let ahead = at + 1, next = found[ahead]; next && next.from - end <= LONGEST_GAP; next = found[++ahead])
        end = next.from + next.size;
      run = { from, bytes: readRange(source, from, end - from) };
    }
    const need = wanted.get(physical);
    if (need) yield [need, run.bytes.subarray(from - run.from, from - run.from + size)];
  }
}
