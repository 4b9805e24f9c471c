// Reads names.dat, which holds the names that are too long for a record.
import { type ByteFile, unlessUnreadable, withByteFile } from "./byte-file.js";
import { stringBytes } from "./fields.js";
import type { ItemKind, LongName, LongNames } from "./model.js";
import type { Report } from "./problems.js";
import { RECORD_HEAD, readRecord, scanRecords } from "./records.js";

const KINDS: Record<number, ItemKind> = { 2: "file", 10: "project" };

function parseLongName(body: Buffer): LongName | undefined {
  const strings = 4 + body.readUInt16LE(0) * 4;
  if (strings > body.length) return undefined;
  const name: LongName = {};
  for (let at = 4; at < strings; at += 4) {
    const kind = KINDS[body.readUInt16LE(at)];
    if (!kind) continue;
    const start = strings + body.readUInt16LE(at + 2);
    if (start >= body.length) return undefined;
    name[kind] ??= stringBytes(body, start, body.length);
  }
  return name;
}

function parseNames(file: ByteFile, report: Report): LongNames {
  const header = readRecord({ file, end: file.size }, 0, "HN");
  if (!header.body) report("names-damaged", `The header of names.dat ${header.fault}.`);
  const start = header.body ? RECORD_HEAD + header.body.length : 0;
  const end = header.body?.readUInt32LE(16) ?? file.size;
  if (end > file.size) report("names-damaged", `names.dat has ${file.size} of its ${end} bytes.`);
  const names = new Map<number, LongName>();
  for (const { offset, body } of scanRecords({ file, end: Math.min(end, file.size) }, start, ["SN"])) {
    const name = body && parseLongName(body);
    if (name) names.set(offset, name);
    else if (offset > 0) report("names-damaged", `The record at ${offset} in names.dat is damaged.`);
  }
  return names;
}

export function readLongNames(path: string | undefined, report: Report): LongNames {
  const damaged = (why: string): void => report("names-damaged", why);
  if (path === undefined) {
    damaged("names.dat is missing, and with it every name longer than 33 bytes.");
    return new Map();
  }
  return unlessUnreadable(() => withByteFile(path, (file) => parseNames(file, report)), damaged) ?? new Map();
}
