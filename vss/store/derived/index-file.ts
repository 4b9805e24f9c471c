// An index on disk: a header, then for each commit that changed it the rows and a record that names that commit and
// the one before. The journal says which commit must be last, so a stale or damaged index is never believed.
import { count, listOf, nullable, object, text, tupleOf } from "../../base/shape.js";
import type { Source } from "../../disk/byte-source.js";
import type { Index } from "../format/index-rows.js";
import type { Commit, JournalEntry, JournalEvent } from "../format/journal.js";
import { encodeHeader, headerOf } from "../format/log-format.js";
import { encodeJson, encodeRows, jsonOf, recordAt, recordBefore, type StoredRecord } from "../format/record.js";

const isClosing = object({ commit: count, previous: count, seal: text });

export type Change<Row> = [key: string, row: Row | null];

function changesIn<Row>(index: Index<Row>, events: readonly JournalEvent[]): Array<Change<Row>> {
  const changes = new Map<string, Change<Row>>();
  for (const { physical, event } of events) {
    const change = index.rowOf(physical, event);
    if (change) changes.set(change[0], change);
  }
  return [...changes.values()];
}

export function applyChanges<Row>(rows: Map<string, Row>, changes: ReadonlyArray<Change<Row>>): Map<string, Row> {
  for (const { 0: key, 1: row } of changes) {
    if (row === null) rows.delete(key);
    else rows.set(key, row);
  }
  return rows;
}

function encodeSection(
  index: Index<unknown>,
  changes: ReadonlyArray<Change<unknown>>,
  { first, seals }: Commit,
  previous: number,
): Buffer {
  return Buffer.concat([
    ...encodeRows(changes),
    encodeJson("value", { commit: first, previous, seal: seals[index.name] ?? "" }),
  ]);
}

/** What a commit appends to an index that stood at `previous`. */
export function indexSection(index: Index<unknown>, { commit, events }: JournalEntry, previous: number): Buffer {
  return encodeSection(index, changesIn(index, events), commit, previous);
}

export function rowsFrom<Row>(index: Index<Row>, journal: Iterable<JournalEntry>): Map<string, Row> {
  const rows = new Map<string, Row>();
  for (const { events } of journal) applyChanges(rows, changesIn(index, events));
  return rows;
}

/** The file, byte for byte, as this journal leaves it. Everything up to the last compress is one section. */
export function buildIndex(index: Index<unknown>, journal: readonly JournalEntry[]): Buffer {
  const compressed = journal.at(-1)?.commit.marks.compressed ?? 0;
  const parts = [encodeHeader(index.name, compressed)];
  const older = journal.filter(({ commit }) => commit.first <= compressed);
  const folded = older.at(-1);
  if (folded) parts.push(encodeSection(index, [...rowsFrom(index, older)], folded.commit, 0));
  let previous = compressed;
  for (const entry of journal.slice(older.length)) {
    if (entry.commit.marks[index.name] !== entry.commit.first) continue;
    parts.push(indexSection(index, entry, previous));
    previous = entry.commit.first;
  }
  return Buffer.concat(parts);
}

/** The record that closes the last section, if the file ends with one. */
export function lastClosing(source: Source): StoredRecord | undefined {
  const last = recordBefore(source, source.size);
  return jsonOf(last, "value", isClosing) && last;
}

/** Whether the file ends just where this head says, going by its last record alone. */
export function endsAt(index: Index<unknown>, source: Source, { marks, seals }: Commit): boolean {
  const last = recordBefore(source, source.size);
  const closing = jsonOf(last, "value", isClosing);
  if (marks[index.name] === undefined) return last?.type === "header";
  return closing !== undefined && closing.commit === marks[index.name] && closing.seal === seals[index.name];
}

/** Every change of a row up to this head, or undefined unless the file is sound up to exactly there. */
export function decodeIndex<Row>(
  index: Index<Row>,
  source: Source,
  { marks, seals }: Commit,
): Array<Change<Row>> | undefined {
  if (headerOf(source)?.name !== index.name) return undefined;
  const isChanges = listOf(tupleOf(text, nullable(index.isRow)));
  const all: Array<Change<Row>> = [];
  const mark = marks[index.name] ?? 0;
  let reached = { commit: 0, seal: "" };
  for (let position = recordAt(source, 0)?.end ?? 0; reached.commit < mark; ) {
    const record = recordAt(source, position);
    const changes = jsonOf(record, "rows", isChanges);
    const closing = jsonOf(record, "value", isClosing);
    if (record && changes) for (const change of changes) all.push(change);
    else if (record && closing?.previous === reached.commit) reached = closing;
    else return undefined;
    position = record.end;
  }
  return reached.commit === mark && reached.seal === seals[index.name] ? all : undefined;
}
