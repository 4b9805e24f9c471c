import { parseAction } from "./actions.js";
import type { Fields } from "./fields.js";
import type { Log } from "./log.js";
import type { HistoryEntry } from "./model.js";

const ACTION_PART = 88;

function versionOf(body: Buffer): number {
  return body.readUInt16LE(6);
}

function readComment(log: Log, fields: Fields, entry: Buffer, offsetAt: number, lengthAt: number): string {
  // Without a comment the offset points at whatever was written next.
  if (entry.readUInt16LE(lengthAt) === 0) return "";
  const offset = entry.readUInt32LE(offsetAt);
  const { body, fault } = log.read(offset, "MC");
  if (body) return fields.text(body, 0, body.length);
  fields.report("comment-lost", `The comment of version ${versionOf(entry)}, at offset ${offset}, ${fault}.`);
  return "";
}

function parseEntry(log: Log, fields: Fields, body: Buffer): HistoryEntry {
  const version = versionOf(body);
  const action = parseAction(body.readUInt16LE(4), version, body.subarray(ACTION_PART), fields);
  if (action.type === "check-in") log.markUsed(action.deltaOffset);
  return {
    version,
    time: fields.time(body, 8),
    user: fields.text(body, 12, 32),
    label: fields.text(body, 44, 32),
    comment: readComment(log, fields, body, 76, 84),
    labelComment: readComment(log, fields, body, 80, 86),
    action,
  };
}

/** The versions below this one were taken out by an archive, or 0. Their absence is no damage. */
export function archivePoint(history: readonly HistoryEntry[]): number {
  return history.findLast(({ action }) => action.type === "archive-versions")?.version ?? 0;
}

export function describeVersions(from: number, to: number): string {
  return from === to ? `version ${from}` : `versions ${from} to ${to}`;
}

function reportGaps(history: HistoryEntry[], first: number, newest: number, fields: Fields): void {
  let expected = Math.max(first, archivePoint(history));
  for (const version of [...history.map((entry) => entry.version), newest + 1]) {
    if (version > expected) {
      fields.report("history-gap", `The log has no record of ${describeVersions(expected, version - 1)}.`);
    }
    expected = Math.max(expected, version + 1);
  }
}

/** The chain decides. A record that it does not reach only fills a version that would otherwise be lost. */
function recordsByVersion(chained: Buffer[], unreached: Buffer[], log: Log, fields: Fields): Map<number, Buffer> {
  const newest = log.header.readUInt16LE(2);
  const first = log.header.readUInt16LE(44);
  const records = new Map<number, Buffer>();
  if (first > newest) fields.report("bad-record", `The header has versions running from ${first} to ${newest}.`);
  let above = newest + 1;
  for (const body of chained) {
    const version = versionOf(body);
    if (version === 0 || version >= above) {
      fields.report("bad-record", `A record of version ${version} comes where one below ${above} belongs.`);
      continue;
    }
    records.set(version, body);
    above = version;
  }
  if (above < first) fields.report("header-mismatch", `The log starts at version ${above}; its header says ${first}.`);
  for (const body of unreached.toReversed()) {
    const version = versionOf(body);
    if (version >= Math.max(first, 1) && version <= newest && !records.has(version)) records.set(version, body);
  }
  return records;
}

/** Call it after the log's other chains: it ends by reporting the damaged records that nothing pointed at. */
export function readHistory(log: Log, fields: Fields): HistoryEntry[] {
  const chained = log.chain(log.header.readUInt32LE(52), "EL", "version");
  const { unreached, damaged } = log.scan();
  const history = [...recordsByVersion(chained, unreached, log, fields).values()]
    .map((body) => parseEntry(log, fields, body))
    .sort((a, b) => a.version - b.version);
  reportGaps(history, Math.max(1, log.header.readUInt16LE(44)), log.header.readUInt16LE(2), fields);
  for (const offset of damaged.filter((at) => !log.isUsed(at))) {
    fields.report("unused-record-damaged", `The record at offset ${offset} is damaged; nothing readable points at it.`);
  }
  return history;
}
