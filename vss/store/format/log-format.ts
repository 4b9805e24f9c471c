// A log is a header, then for each commit that touched the item: its events, the content that it displaced, and a
// state record. Content is stored as a piece: its windows, then a record that says what they are.
import { count, type Infer, object, oneOf, optional, text } from "../../base/shape.js";
import type { Source } from "../../disk/byte-source.js";
import { isFacts } from "./facts.js";
import type { Letter } from "./layout.js";
import { isPhysical, type Physical } from "./physical.js";
import { encodeRecord, jsonOf, recordAt } from "./record.js";

/** Starts every file that is appended to. The generation is the commit that last wrote the file from the start. */
const isHeader = object({ name: text, generation: count });
export type Header = Infer<typeof isHeader>;

export function headerJson(name: string, generation: number): string {
  return `{"name":${JSON.stringify(name)},"generation":${generation}}`;
}

export function encodeHeader(name: string, generation: number): Buffer {
  return encodeRecord("header", headerJson(name, generation));
}

export function headerOf(source: Source): Header | undefined {
  return jsonOf(recordAt(source, 0), "header", isHeader);
}

export const isPiece = object({
  version: count,
  /** The version that the delta starts from, or 0 for a whole copy. */
  base: count,
  size: count,
  /** The bytes taken by the windows, which lie just before this record. */
  span: count,
  /** The change that made the version, and for a whole copy where the whole copy before it ends. */
  change: count,
  anchor: optional(count),
});
export type Piece = Infer<typeof isPiece>;

export const isLogState = object({
  physical: isPhysical,
  generation: count,
  /** Where this record starts, so that a copy of it inside stored content is never mistaken for it. */
  at: count,
  letter: oneOf("a", "b"),
  /** Where the newest whole copy ends. Whole copies link backwards, which makes a long log quick to search. */
  anchor: optional(count),
  /** The deltas since then. */
  deltas: optional(count),
  deltaBytes: optional(count),
  facts: isFacts,
});
export type LogState = Infer<typeof isLogState>;

export type Chain = Pick<LogState, "anchor" | "deltas" | "deltaBytes">;

/** The JSON of a state record, up to its facts. Those and a closing brace follow. */
export function stateOpening(physical: Physical, generation: number, at: number, letter: Letter, chain: Chain): string {
  const { anchor, deltas, deltaBytes } = chain;
  const anchored = anchor === undefined ? "" : `,"anchor":${anchor}`;
  const counted = deltas === undefined ? "" : `,"deltas":${deltas},"deltaBytes":${deltaBytes ?? 0}`;
  return `{"physical":"${physical}","generation":${generation},"at":${at},"letter":"${letter}"${anchored}${counted},"facts":`;
}

const MAX_DELTAS = 64;

/** Bounds the time to read an old version, and what one damaged record can cost. */
export function needsWholeCopy({ deltas = 0, deltaBytes = 0 }: Chain, size: number): boolean {
  return deltas >= MAX_DELTAS || deltaBytes > size + (16 << 10);
}
