// Lays out what one commit writes to one log.

import type { Part, Range } from "../../disk/spool.js";
import type { ItemEvent } from "./events.js";
import type { Facts } from "./facts.js";
import type { Letter } from "./layout.js";
import { type Chain, encodeHeader, type Piece, stateOpening } from "./log-format.js";
import type { Physical } from "./physical.js";
import { encodeJson, encodeRecord } from "./record.js";

/** A version that has been turned into windows, which wait in the spool. */
export interface SpooledPiece extends Pick<Piece, "version" | "base" | "size" | "change"> {
  windows: Range;
}

export interface LoggedEvent {
  event: ItemEvent;
  json: string;
}

export function logged(event: ItemEvent): LoggedEvent {
  return { event, json: JSON.stringify(event) };
}

/** The chain with one more piece, whose windows take `span` bytes and whose record ends at `end`. */
export function chainAfter(chain: Chain, base: number, span: number, end: number): Chain {
  if (base === 0) return { anchor: end };
  const { anchor, deltas = 0, deltaBytes = 0 } = chain;
  return { anchor, deltas: deltas + 1, deltaBytes: deltaBytes + span };
}

export interface LogWrite {
  physical: Physical;
  generation: number;
  /** Where the bytes go: the old end of the log, or 0 for a whole new log. */
  offset: number;
  chain: Chain;
  events: readonly LoggedEvent[];
  /** Oldest first. */
  pieces: readonly SpooledPiece[];
  letter: Letter;
  facts: Facts;
}

/** The piece of a version goes just before the event of the next one, which keeps both in version order. */
export function layOutLog(write: LogWrite): Part[] {
  const { physical, generation, offset, events, pieces, letter, facts } = write;
  const parts: Part[] = [];
  let position = offset;
  let chain = write.chain;
  const put = (part: Part): void => {
    parts.push(part);
    position += part.length;
  };
  let next = 0;
  const putPiecesBelow = (limit: number): void => {
    for (let piece = pieces[next]; piece && piece.version < limit; piece = pieces[++next]) {
      const { version, base, size, change, windows } = piece;
      const anchor = base === 0 ? chain.anchor : undefined;
      put(windows);
      put(encodeJson("piece", { version, base, size, span: windows.length, change, anchor } satisfies Piece));
      chain = chainAfter(chain, base, windows.length, position);
    }
  };

  if (offset === 0) put(encodeHeader(physical, generation));
  for (const { event, json } of events) {
    if (event.type === "version") putPiecesBelow(event.version);
    put(encodeRecord("event", json));
  }
  put(encodeRecord("state", `${stateOpening(physical, generation, position, letter, chain)}${JSON.stringify(facts)}}`));
  return parts;
}
