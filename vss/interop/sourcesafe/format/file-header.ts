import { type Fields, physicalField } from "./fields.js";
import type { Log } from "./log.js";
import type { Checkout, FileItem, ProjectItem } from "./model.js";
import type { Physical } from "./physical.js";

const BINARY = 0x02;
const NEWEST_ONLY = 0x04;
const SHARED = 0x20;
const CHECKED_OUT = 0x40;

type FileFacts = Omit<FileItem, keyof ProjectItem> & Pick<FileItem, "kind" | "declared">;

/** Oldest first. A link that was undone keeps its record, with an empty name. */
function readLinks(log: Log, last: number, signature: "PF" | "BF", what: string): Array<Physical | undefined> {
  return log
    .chain(last, signature, what)
    .map((body) => physicalField(body, 4))
    .reverse();
}

function parseCheckout(body: Buffer, fields: Fields): Checkout {
  return {
    user: fields.text(body, 0, 32),
    time: fields.time(body, 32),
    folder: fields.text(body, 36, 260),
    machine: fields.text(body, 296, 32),
    projectPath: fields.text(body, 328, 260),
    comment: fields.text(body, 588, 64),
    version: body.readUInt16LE(652),
  };
}

function readCheckouts(log: Log, fields: Fields, checkedOut: boolean): Checkout[] {
  const held = log
    .chain(log.header.readUInt32LE(104), "CF", "check-out", 656)
    .filter((body) => (body.readUInt16LE(654) & CHECKED_OUT) !== 0);
  if (checkedOut !== held.length > 0) {
    const state = checkedOut ? "checked out, but nobody holds it" : "not checked out, but a check-out is held";
    fields.report("header-mismatch", `The header says that the file is ${state}.`);
  }
  return held.map((body) => parseCheckout(body, fields)).reverse();
}

/** What a file's header says and points at, apart from its history. */
export function readFileFacts(log: Log, fields: Fields): FileFacts {
  const { header } = log;
  const flags = header.readUInt16LE(80);
  const checkedOut = (flags & CHECKED_OUT) !== 0;
  const parents = readLinks(log, header.readUInt32LE(96), "PF", "parent");
  return {
    kind: "file",
    binary: (flags & BINARY) !== 0,
    newestOnly: (flags & NEWEST_ONLY) !== 0,
    shared: (flags & SHARED) !== 0,
    checkedOut,
    branchedFrom: physicalField(header, 82),
    parents: parents.filter((link) => link !== undefined),
    formerParents: parents.filter((link) => link === undefined).length,
    branches: readLinks(log, header.readUInt32LE(92), "BF", "branch").filter((link) => link !== undefined),
    checkouts: readCheckouts(log, fields, checkedOut),
    dataCrc: header.readUInt32LE(112),
    modified: fields.time(header, 128),
    declared: { branches: header.readUInt16LE(100), parents: header.readUInt16LE(102) },
  };
}
