// The journal: for each commit its events, deflated, then a record that sums them up and chains them to the commit
// before. A journal file holds one or more commits in order.
import { createHash } from "node:crypto";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { DamageError } from "../../base/errors.js";
import { count, flag, type Infer, mapOf, object, optional, parseJson, text } from "../../base/shape.js";
import type { Source } from "../../disk/byte-source.js";
import { type EventType, type ItemEvent, isEvent, isSha256, isTime } from "./events.js";
import { INDEXES } from "./index-rows.js";
import type { LoggedEvent } from "./log-writer.js";
import { indexOf, isPhysical, type Physical, ROOT } from "./physical.js";
import { encodeJson, encodeRecord, jsonOf, MAX_BODY, readRecords } from "./record.js";

export const isCommit = object({
  /** The change numbers that it covers. Only an import takes more than one. */
  first: count,
  last: count,
  /** SHA-256 of `previous` and the events. */
  id: isSha256,
  previous: text,
  time: isTime,
  lastPhysical: isPhysical,
  /** For each table and index, the last commit that changed it. */
  marks: mapOf(count),
  /** For each index, the start of that commit's id, which tells it from the index of a copy that went its own way. */
  seals: mapOf(text),
  /** Rebuilt from logs that no longer held all its events, so that those do not give the id. */
  partial: optional(flag),
  /** Partial, with no proof that only discarded items' events are missing: an admin has accepted the loss. */
  lossy: optional(flag),
});
export type Commit = Infer<typeof isCommit>;

export interface JournalEvent extends LoggedEvent {
  physical: Physical;
}

export interface JournalEntry {
  commit: Commit;
  /** By item, in the order that physical names are given out, and for one item in the order of its log. */
  events: JournalEvent[];
}

/** The id of a commit whose lines are these chunks. */
export function idOfLines(previous: string, chunks: Iterable<string | Buffer>): string {
  const hash = createHash("sha256").update(`${previous}\n`);
  for (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}

export function commitId(previous: string, events: readonly JournalEvent[]): string {
  return idOfLines(previous, linesInChunks(events));
}

/** Proves what is left of a commit in the logs, once those of some items have been discarded. */
export function hashWithout(items: ReadonlySet<Physical>, events: readonly JournalEvent[]): string {
  return commitId(
    "",
    events.filter(({ physical }) => !items.has(physical)),
  ).slice(0, 16);
}

/** A commit record says nothing that its events and the record before it do not, so it can be rebuilt exactly. */
export function commitAfter(
  before: Commit | undefined,
  events: readonly JournalEvent[],
  id = commitId(before?.id ?? "", events),
): Commit {
  const first = (before?.last ?? 0) + 1;
  const marks = { ...before?.marks };
  let last = first;
  let time = -8.64e15;
  const types = new Set<EventType>();
  for (const { event } of events) {
    last = Math.max(last, event.change);
    time = Math.max(time, event.time);
    if (event.type === "table") marks[event.table] = first;
    const isAfresh = startsIndexesAfresh(event);
    if (isAfresh) marks.compressed = first;
    else if (types.has(event.type)) continue;
    types.add(event.type);
    for (const index of INDEXES) if (isAfresh || index.types.includes(event.type)) marks[index.name] = first;
  }
  const seals = { ...before?.seals };
  for (const { name } of INDEXES) if (marks[name] === first) seals[name] = id.slice(0, 12);
  const newest = events.at(-1)?.physical ?? ROOT;
  const lastPhysical = before && indexOf(before.lastPhysical) > indexOf(newest) ? before.lastPhysical : newest;
  return { first, last, id, previous: before?.id ?? "", time, lastPhysical, marks, seals };
}

function startsIndexesAfresh(event: ItemEvent): boolean {
  return event.type === "maintain" && event.action === "compress";
}

const CHUNK = 256 << 10;

function* linesInChunks(events: readonly JournalEvent[]): Generator<string> {
  let chunk = "";
  for (const { physical, json } of events) {
    chunk += `${physical}${json}\n`;
    if (chunk.length < CHUNK) continue;
    yield chunk;
    chunk = "";
  }
  if (chunk !== "") yield chunk;
}

export function encodeEntry({ commit, events }: JournalEntry): Buffer {
  const chunks = [...linesInChunks(events)].map((chunk) => encodeRecord("events", deflateRawSync(chunk, { level: 1 })));
  return Buffer.concat([...chunks, encodeJson("commit", commit)]);
}

/** The lines in the body of one record, or undefined if it does not inflate. */
export function inflateLines(body: Buffer): Buffer | undefined {
  try {
    const chunkSize = Math.min(2 * CHUNK, 1024 + 32 * body.length);
    return inflateRawSync(body, { maxOutputLength: MAX_BODY, chunkSize });
  } catch {
    return undefined;
  }
}

/** Undefined if the lines hold anything but events. */
export function eventsInLines(bytes: Buffer): JournalEvent[] | undefined {
  const lines = bytes.toString();
  const events: JournalEvent[] = [];
  let physical = ROOT;
  for (let start = 0, end = lines.indexOf("\n"); end >= 0; start = end + 1, end = lines.indexOf("\n", start)) {
    if (!lines.startsWith(physical, start)) {
      const name = lines.slice(start, start + 8);
      if (!isPhysical(name)) return undefined;
      physical = name;
    }
    const json = lines.slice(start + 8, end);
    const event = parseJson(json, isEvent);
    if (!event) return undefined;
    events.push({ physical, event, json });
  }
  return events;
}

/** The events in the body of one record, or undefined if it holds anything else. */
export function decodeEvents(body: Buffer): JournalEvent[] | undefined {
  const lines = inflateLines(body);
  return lines && eventsInLines(lines);
}

export function damagedJournal(where: string): DamageError {
  return new DamageError(`The journal is missing or damaged at ${where}.`, {
    hint: "Run `vss analyze --fix`, which rebuilds the journal from the logs.",
  });
}

export function* entriesIn(source: Source, name: string): Generator<JournalEntry> {
  let events: JournalEvent[] = [];
  for (const record of readRecords(source, name)) {
    const some = record.type === "events" ? decodeEvents(record.body) : undefined;
    const commit = jsonOf(record, "commit", isCommit);
    if (some) for (const event of some) events.push(event);
    else if (commit) {
      yield { commit, events };
      events = [];
    } else throw damagedJournal(name);
  }
  if (events.length > 0) throw damagedJournal(name);
}
