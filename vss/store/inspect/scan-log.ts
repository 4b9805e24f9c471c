// Reads a whole log from the start, going on past damage.
import { isDeepStrictEqual } from "node:util";
import { parseJson } from "../../base/shape.js";
import type { Source } from "../../disk/byte-source.js";
import { isEvent } from "../format/events.js";
import { factsFrom } from "../format/facts.js";
import { type Chain, type Header, headerOf, isLogState, isPiece, type LogState } from "../format/log-format.js";
import type { PlacedPiece } from "../format/log-reader.js";
import { chainAfter, type LoggedEvent } from "../format/log-writer.js";
import type { Physical } from "../format/physical.js";
import { jsonOf, type StoredRecord, scanRecords } from "../format/record.js";

export interface LogScan {
  header: Header | undefined;
  events: LoggedEvent[];
  pieces: PlacedPiece[];
  /** The state record that the log ends with. */
  state: LogState | undefined;
  /** Where bytes are no record, or a record that makes no sense there. */
  bad: Array<{ start: number; end: number }>;
  /** The header and the state are this item's, and the state is what the rest of the log adds up to. */
  addsUp: boolean;
}

function isSameJson(a: unknown, b: unknown): boolean {
  const [first, second] = [JSON.stringify(a), JSON.stringify(b)];
  return first === second || isDeepStrictEqual(JSON.parse(first), JSON.parse(second));
}

function addsUp(physical: Physical, { header, state, events }: LogScan, chain: Chain): boolean {
  if (header?.name !== physical || state?.physical !== physical || state.generation !== header.generation) return false;
  if (state.anchor !== chain.anchor || state.deltas !== chain.deltas || state.deltaBytes !== chain.deltaBytes)
    return false;
  return isSameJson(
    state.facts,
    factsFrom(
      events[0]?.event.type === "create" ? "project" : "file",
      events.map(({ event }) => event),
    ),
  );
}

/** `expected` are the events that the journal has. One that is the same text need not be parsed again. */
export function scanLog(source: Source, physical: Physical, expected: readonly LoggedEvent[] = []): LogScan {
  const scan: LogScan = { header: headerOf(source), events: [], pieces: [], state: undefined, bad: [], addsUp: false };
  let chain: Chain = {};
  /** Where the windows since the last other record start. */
  let windows: number | undefined;

  const take = (record: StoredRecord): boolean => {
    if (record.type === "header") return record.start === 0 && scan.header !== undefined;
    if (record.type === "event") {
      const json = record.body.toString();
      const known = expected[scan.events.length];
      const event = known?.json === json ? known.event : parseJson(json, isEvent);
      if (event) scan.events.push(known?.json === json ? known : { event, json });
      return event !== undefined;
    }
    if (record.type === "state") {
      if (record.end < source.size) return true;
      const state = jsonOf(record, "state", isLogState);
      scan.state = state?.at === record.start ? state : undefined;
      return scan.state !== undefined;
    }
    const piece = jsonOf(record, "piece", isPiece);
    if (!piece || piece.span > record.start) return false;
    scan.pieces.push({ ...piece, type: "piece", start: record.start - piece.span });
    const isLinked = piece.base !== 0 || piece.anchor === chain.anchor;
    chain = chainAfter(chain, piece.base, piece.span, record.end);
    return scan.bad.length > 0 || (isLinked && piece.span === record.start - (windows ?? record.start));
  };

  for (const record of scanRecords(source)) {
    if (record.type === "window") {
      windows ??= record.start;
      continue;
    }
    const isStray = windows !== undefined && record.type !== "piece" && scan.bad.length === 0;
    if (record.type === "bad" || !take(record) || isStray) scan.bad.push({ start: record.start, end: record.end });
    windows = undefined;
  }
  scan.addsUp = addsUp(physical, scan, chain);
  return scan;
}
