import type { DataFolder } from "./data-folder.js";
import { type ByteFile, unlessUnreadable, withByteFile } from "./format/byte-file.js";
import { type Conventions, Fields, physicalField } from "./format/fields.js";
import { readFileFacts } from "./format/file-header.js";
import { readHistory } from "./format/history.js";
import { type Log, openLog } from "./format/log.js";
import type { Item, ItemReading } from "./format/model.js";
import type { Physical } from "./format/physical.js";
import { type Problem, reportInto } from "./format/problems.js";
import { readProjectList } from "./format/project-list.js";

/** Where a database's items are, and how to read their fields. */
export interface Source {
  data: DataFolder;
  conventions: Conventions;
}

function readDataLetter(log: Log, fields: Fields): "a" | "b" {
  const extension = log.header.toString("latin1", 46, 48).toLowerCase();
  if (extension !== ".a" && extension !== ".b") fields.report("bad-record", "The header names neither .a nor .b.");
  return extension === ".b" ? "b" : "a";
}

function parseItem(data: DataFolder, physical: Physical, log: Log, fields: Fields): Item {
  const { header } = log;
  const kind = header.readUInt16LE(0) === 1 ? "project" : "file";
  const common = {
    physical,
    name: fields.name(header, 4, kind),
    newestVersion: header.readUInt16LE(2),
    firstVersion: header.readUInt16LE(44),
    dataLetter: readDataLetter(log, fields),
  };
  if (kind === "file") return { ...common, ...readFileFacts(log, fields), history: readHistory(log, fields) };
  const declared = { entries: header.readUInt16LE(352), subprojects: header.readUInt16LE(354) };
  const list = `${physical}.${common.dataLetter}`;
  return {
    ...common,
    kind,
    parent: physicalField(header, 340),
    parentPath: fields.text(header, 80, 260),
    declared,
    history: readHistory(log, fields),
    ...readProjectList(data.files.get(list), list, declared.entries, fields),
  };
}

export function readItem({ data, conventions }: Source, physical: Physical): ItemReading {
  const problems: Problem[] = [];
  const report = reportInto(problems, physical);
  const path = data.files.get(physical);
  if (path === undefined) {
    report("log-missing", `The log ${physical} is missing.`);
    return { item: undefined, problems };
  }
  const parse = (file: ByteFile): Item | undefined => {
    const log = openLog(file, report);
    return log && parseItem(data, physical, log, new Fields(conventions, report));
  };
  const item = unlessUnreadable(
    () => withByteFile(path, parse),
    (why) => report("log-unreadable", why),
  );
  return { item, problems };
}
