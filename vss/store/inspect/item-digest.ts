// One hash of all that an item's log and data file hold, and the same hash worked out from its events alone.
// Where the two agree, every byte of the item is as its history says. Where they do not, the digest says nothing more.
import { sha256 } from "../../base/checksum.js";
import { codeOf } from "../../base/errors.js";
import { parseJson } from "../../base/shape.js";
import { BLOCK, bufferSource } from "../../disk/byte-source.js";
import { pathIn } from "../../disk/disk.js";
import { readInto } from "../../disk/file-operations.js";
import { applyWindow, placeOfWindow, unpackWindow } from "../format/delta/window.js";
import { blockCrc } from "../format/digest.js";
import type { Facts } from "../format/facts.js";
import { dataFile, type Letter, logFile } from "../format/layout.js";
import { type Listing, listingBodies } from "../format/listing.js";
import { type Chain, headerJson, isPiece, type Piece, stateOpening } from "../format/log-format.js";
import { chainAfter, type LoggedEvent } from "../format/log-writer.js";
import type { Physical } from "../format/physical.js";
import { bodyEndAt, HEAD_BYTES, TAIL_BYTES, typeAt } from "../format/record.js";
import type { Overlay } from "../read/overlay.js";

/** A digest is taken in one go, so this bounds how long the event loop waits. */
const MOST_CONTENT = 32 * BLOCK;
/** Nearly every log fits. A longer one, such as that of a project of thousands of files, gets a buffer of its own. */
const LOG_ROOM = 256 << 10;
const LONGEST_LOG = 8 * BLOCK;

// The text that is hashed has a line for the number of events, each event, and the facts.
// Then come a list's records, or a line for each version, newest first.
const versionLine = (version: number, size: number, hash: string, crcs: string): string =>
  `${version} ${size} ${hash} ${crcs}\n`;

/** `list` is for a project. */
export function digestFromEvents(history: readonly LoggedEvent[], facts: Facts, list?: [Physical, Listing]): string {
  let events = "";
  let content = list ? `${listingBodies(list[0], facts.listed ?? 0, list[1]).join("\n")}\n` : "";
  for (const { event, json } of history) {
    events += `${json}\n`;
    if (event.type === "version") content = versionLine(event.version, event.size, event.sha256, event.crcs) + content;
  }
  return sha256(`${history.length}\n${events}${JSON.stringify(facts)}}\n${content}`);
}

interface ReadLog {
  /** Its part of the text that is hashed. */
  text: string;
  facts: string;
  letter: Letter;
  /** Oldest first, each with the body of its window, which empty content lacks. */
  pieces: Array<{ piece: Piece; window: Buffer | undefined }>;
}

/** Undefined at the first byte that is not as our writer puts it. */
function readLog(bytes: Buffer, physical: Physical): ReadLog | undefined {
  const size = bytes.length;
  let end = typeAt(bytes, 0) === "header" ? bodyEndAt(bytes, 0) : undefined;
  const header = bytes.toString("utf8", HEAD_BYTES, end ?? 0);
  const generation = Number.parseInt(header.slice(header.lastIndexOf(":") + 1), 10);
  if (end === undefined || !(generation >= 0) || header !== headerJson(physical, generation)) return undefined;
  const pieces: ReadLog["pieces"] = [];
  let chain: Chain = {};
  let window: Buffer | undefined;
  let events = "";
  let count = 0;
  for (let start = end + TAIL_BYTES; ; start = end + TAIL_BYTES) {
    const type = typeAt(bytes, start);
    end = bodyEndAt(bytes, start);
    if (end === undefined || (window && type !== "piece")) return undefined;
    if (type === "event") {
      events += `${bytes.toString("utf8", start + HEAD_BYTES, end)}\n`;
      count++;
    } else if (type === "window") window = bytes.subarray(start + HEAD_BYTES, end);
    else if (type === "piece") {
      const piece = parseJson(bytes.toString("utf8", start + HEAD_BYTES, end), isPiece);
      const span = window ? HEAD_BYTES + window.length + TAIL_BYTES : 0;
      if (piece?.span !== span || (piece.base === 0 && piece.anchor !== chain.anchor)) return undefined;
      pieces.push({ piece, window });
      chain = chainAfter(chain, piece.base, span, end + TAIL_BYTES);
      window = undefined;
    } else if (type !== "state") return undefined;
    else if (end + TAIL_BYTES === size) {
      const state = bytes.toString("utf8", start + HEAD_BYTES, end);
      const letter = state.includes('"letter":"b"') ? "b" : "a";
      const opening = stateOpening(physical, generation, start, letter, chain);
      if (state.slice(0, opening.length) !== opening) return undefined;
      const facts = state.slice(opening.length);
      return { text: `${count}\n${events}${facts}\n`, facts, letter, pieces };
    }
  }
}

function listLines(bytes: Buffer): string | undefined {
  const size = bytes.length;
  let lines = "";
  for (let start = 0; ; ) {
    const end = bodyEndAt(bytes, start);
    if (end === undefined) return undefined;
    const isLast = end + TAIL_BYTES === size;
    if (typeAt(bytes, start) !== (isLast ? "value" : "rows")) return undefined;
    const body = bytes.toString("utf8", start + HEAD_BYTES, end);
    if (body.includes("\n")) return undefined;
    lines += `${body}\n`;
    if (isLast) return lines;
    start = end + TAIL_BYTES;
  }
}

function contentLine(version: number, content: Buffer): string {
  return versionLine(version, content.length, sha256(content), content.length > 0 ? blockCrc(content) : "");
}

function versionLines(newest: number, data: Buffer, pieces: ReadLog["pieces"]): string | undefined {
  let lines = contentLine(newest, data);
  let above = newest;
  let base = data;
  let total = 0;
  for (const { piece, window } of pieces.reverse()) {
    const { version, size } = piece;
    total += size;
    if (size > BLOCK || total > MOST_CONTENT || (piece.base !== 0 && piece.base !== above)) return undefined;
    const place = window && placeOfWindow(window);
    if (size === 0 ? window : place?.version !== version || place.block !== 0) return undefined;
    const content = Buffer.allocUnsafe(size);
    if (window)
      applyWindow(unpackWindow(window, size, piece.base === 0 ? 0 : base.length), bufferSource(base), content);
    lines += contentLine(version, content);
    above = version;
    base = content;
  }
  return lines;
}

/** The facts are hashed too, so what is taken from them on trust is checked in the end. */
const NEWEST = /^\{"kind":"file","commit":\d+,"version":(\d+),"newest":\{"version":\d+,"size":(\d+)/;

export class DigestReader {
  private readonly log = Buffer.allocUnsafeSlow(LOG_ROOM);
  private readonly data = Buffer.allocUnsafeSlow(BLOCK);

  constructor(private readonly files: Overlay) {}

  /** Undefined for a large item, for one that an unapplied commit touches, and for most that are damaged. */
  digestOf(physical: Physical): string | undefined {
    try {
      return this.digest(physical);
    } catch (error) {
      // Whoever examines the item next meets the same error, and knows what to make of it.
      if (codeOf(error) === undefined) throw error;
      return undefined;
    }
  }

  /** Undefined unless it has fewer than `most` bytes. They last until `room` is used again. */
  private read(name: string, room: Buffer, most: number): Buffer | undefined {
    const { disk, ahead } = this.files;
    const bytes = ahead.file(name);
    if (bytes) return bytes.length < most ? bytes : undefined;
    if (this.files.isChanging(name)) return undefined;
    const path = pathIn(disk, name);
    const size = readInto(disk.fs, path, room);
    if (size !== undefined) return room.subarray(0, size);
    const whole = disk.fs.stat(path)?.size ?? most;
    return whole < most && whole >= room.length ? this.read(name, Buffer.allocUnsafe(whole + 1), whole + 1) : undefined;
  }

  private digest(physical: Physical): string | undefined {
    const bytes = this.read(logFile(physical), this.log, LONGEST_LOG);
    const log = bytes && readLog(bytes, physical);
    if (!log) return undefined;
    const newest = NEWEST.exec(log.facts);
    if (newest ? Number(newest[2]) >= BLOCK : log.pieces.length > 0) return undefined;
    const data = this.read(dataFile(physical, log.letter), this.data, newest ? BLOCK : LONGEST_LOG);
    const content = data && (newest ? versionLines(Number(newest[1]), data, log.pieces) : listLines(data));
    return content && sha256(log.text + content);
  }
}
