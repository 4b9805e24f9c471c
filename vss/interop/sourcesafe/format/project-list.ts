import { type ByteFile, withByteFile } from "./byte-file.js";
import { type Fields, physicalField } from "./fields.js";
import type { ProjectEntry, ProjectItem } from "./model.js";
import { scanRecords } from "./records.js";

type List = Pick<ProjectItem, "entries" | "entriesComplete">;

function parseEntry(body: Buffer, fields: Fields): ProjectEntry | undefined {
  const type = body.readUInt16LE(0);
  const physical = physicalField(body, 46);
  if (!physical || (type !== 1 && type !== 2)) return undefined;
  const kind = type === 1 ? "project" : "file";
  const flags = body.readUInt16LE(2);
  return {
    kind,
    name: fields.name(body, 4, kind),
    physical,
    deleted: (flags & 1) !== 0,
    binary: (flags & 2) !== 0,
    shared: (flags & 8) !== 0,
    pinnedVersion: body.readUInt16LE(44) || undefined,
  };
}

function parseList(file: ByteFile, fields: Fields): List {
  const list: List = { entries: [], entriesComplete: true };
  for (const { offset, body } of scanRecords({ file, end: file.size }, 0, ["JP"])) {
    const entry = body && parseEntry(body, fields);
    if (entry) {
      list.entries.push(entry);
    } else {
      list.entriesComplete = false;
      fields.report("bad-record", `The entry at offset ${offset} of the project's list is damaged.`);
    }
  }
  return list;
}

/** No CRC covers a list as a whole, so the other letter's file, which may be stale, is never taken in its place. */
export function readProjectList(path: string | undefined, name: string, declared: number, fields: Fields): List {
  if (path === undefined) {
    // Some ways of copying a folder drop empty files.
    if (declared > 0) fields.report("data-missing", `The project's list, ${name}, is missing.`);
    return { entries: [], entriesComplete: declared === 0 };
  }
  const list = withByteFile(path, (file) => parseList(file, fields));
  if (!list.entriesComplete || list.entries.length >= declared) return list;
  fields.report("bad-record", `The project's list has ${list.entries.length} of its ${declared} entries.`);
  return { ...list, entriesComplete: false };
}
