import { DamageError } from "../../base/errors.js";
import { readRange, type Source } from "../../disk/byte-source.js";
import type { PackedVersion } from "./delta/decode.js";
import { placeOfWindow } from "./delta/window.js";
import { type ItemEvent, isEvent } from "./events.js";
import { isLogState, isPiece, type LogState, type Piece } from "./log-format.js";
import type { Physical } from "./physical.js";
import { FRAME_BYTES, HEAD_BYTES, jsonOf, recordAt, recordBefore } from "./record.js";

/** A piece, and where its windows start. */
export interface PlacedPiece extends Piece {
  type: "piece";
  start: number;
}

export function damagedLog(physical: Physical, problem: string): DamageError {
  return new DamageError(`The log ${physical} ${problem}.`, { data: { physical } });
}

/** The windows of a piece, each checked as it is read. */
export function packedVersion(log: Source, physical: Physical, piece: PlacedPiece): PackedVersion {
  const starts = [piece.start];
  return {
    size: piece.size,
    window(block) {
      const end = piece.start + piece.span;
      for (let last = starts.at(-1) ?? end; starts.length <= block && last + HEAD_BYTES <= end; starts.push(last)) {
        last += FRAME_BYTES + readRange(log, last + 4, 4).readUInt32LE(0);
      }
      const record = recordAt(log, starts[block] ?? -1);
      const place = record?.type === "window" && record.end <= end ? placeOfWindow(record.body) : undefined;
      if (!record || place?.version !== piece.version || place.block !== block) {
        throw damagedLog(physical, `has a damaged delta for version ${piece.version}`);
      }
      return record.body;
    },
  };
}

/** Reads one log from its end backwards, so that a recent fact costs little however long the log is. */
export class LogReader {
  readonly state: LogState;

  constructor(
    readonly source: Source,
    readonly physical: Physical,
  ) {
    const last = recordBefore(source, source.size);
    const state = jsonOf(last, "state", isLogState);
    if (state?.physical !== physical || state.at !== last?.start) throw damagedLog(physical, "is cut short or damaged");
    this.state = state;
  }

  /** Events and pieces, newest first, from the record that ends at `end`. */
  *backwards(end = this.state.at): Generator<ItemEvent | PlacedPiece> {
    for (let position = end; ; ) {
      const record = recordBefore(this.source, position);
      if (record?.type === "header" && record.start === 0) return;
      const event = jsonOf(record, "event", isEvent);
      const piece = jsonOf(record, "piece", isPiece);
      if (!record || !(event || piece || record.type === "state")) {
        throw damagedLog(this.physical, `has a damaged record before byte ${position}`);
      }
      position = record.start - (piece?.span ?? 0);
      if (piece) yield { ...piece, type: "piece", start: position };
      else if (event) yield event;
    }
  }

  /** Like `backwards`, but leaps over the newer part of the log, from whole copy to whole copy, while `leap` holds. */
  backwardsFrom(leap: (wholeCopy: Piece) => boolean): Generator<ItemEvent | PlacedPiece> {
    let end = this.state.at;
    for (let anchor = this.state.anchor; anchor !== undefined && anchor <= end; ) {
      const piece = jsonOf(recordBefore(this.source, anchor), "piece", isPiece);
      if (!piece || !leap(piece)) break;
      end = anchor;
      anchor = piece.anchor === anchor ? undefined : piece.anchor;
    }
    return this.backwards(end);
  }

  /** Oldest first. */
  events(): ItemEvent[] {
    return [...this.backwards()].filter((record) => record.type !== "piece").reverse();
  }

  close(): void {
    this.source.close();
  }
}
