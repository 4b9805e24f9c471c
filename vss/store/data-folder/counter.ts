// The counter says which commit is the newest, and whether it has been filed. It says so by its length: it is written
// in place, so that every machine sees it at once, and a write can only lengthen it, so that a late one does no harm.

import { using, usingAsync } from "../../base/cleanup.js";
import { count, object, oneOf } from "../../base/shape.js";
import { bufferSource } from "../../disk/byte-source.js";
import type { Disk } from "../../disk/disk.js";
import { hasCaches } from "../../disk/network/stale-caches.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { COUNTER_FILE } from "../format/layout.js";
import { encodeRecord, FRAME_BYTES, jsonOf, recordAt } from "../format/record.js";
import { type OpenFile, openAtFirstLook, openCurrent, openOrCreate } from "./current-file.js";
import { FORMAT, refuseNewerFormat } from "./format-version.js";

export interface Counter {
  /** The number of the commit's change folder. */
  folder: number;
  isFiled: boolean;
}

/** Longer than any counter of format 1, which it is written over. */
const HEADER_BYTES = 128;
const HEADER = encodeRecord(
  "value",
  JSON.stringify({ counter: "length", format: FORMAT }).padEnd(HEADER_BYTES - FRAME_BYTES),
);
const isHeader = object({ counter: oneOf("length"), format: count });

const lengthOf = ({ folder, isFiled }: Counter): number => HEADER_BYTES + 2 * folder + Number(isFiled);

export function counterOfLength(length: number): Counter | undefined {
  const marks = length - HEADER_BYTES;
  return marks < 2 ? undefined : { folder: Math.floor(marks / 2), isFiled: marks % 2 === 1 };
}

export function encodeCounter(counter: Counter): Buffer {
  return Buffer.concat([HEADER], lengthOf(counter));
}

function startOf({ file, size, tail }: OpenFile): Buffer {
  if (tail.length === size) return tail.subarray(0, HEADER_BYTES);
  const start = Buffer.alloc(HEADER_BYTES);
  return start.subarray(0, file.read(start, 0));
}

/** Undefined if it is missing, damaged or of format 1. This is also where a running client learns of a newer format. */
export function readCounter(disk: Disk): Counter | undefined {
  const opened = openCurrent(disk, COUNTER_FILE, "read");
  const header =
    opened && using(opened.file, () => jsonOf(recordAt(bufferSource(startOf(opened)), 0), "value", isHeader));
  if (!header) return undefined;
  refuseNewerFormat(disk, header.format);
  return counterOfLength(opened.size);
}

/** So that a writer who may not write the counter finds that out before its commit. */
export async function checkCounterIsWritable(disk: Disk): Promise<void> {
  const opened = (await openAtFirstLook(disk, COUNTER_FILE, "update")) ?? openCurrent(disk, COUNTER_FILE, "update");
  if (opened) await schedulerOf(disk).close(opened.file);
}

export async function advanceCounter(disk: Disk, counter: Counter): Promise<void> {
  const opened = openOrCreate(disk, COUNTER_FILE);
  const length = lengthOf(counter);
  await usingAsync(opened.file, async (file) => {
    // One that is longer is ahead of us, or is no counter, and a header would make it pass for one.
    if (opened.size > length) return;
    if (!startOf(opened).equals(HEADER)) file.write(encodeCounter(counter), 0);
    else file.write(Buffer.alloc(1), length - 1);
    // A commit is safe without its first mark, which need only be seen.
    if (counter.isFiled || hasCaches(disk)) await file.flush();
  });
  if (opened.size === 0) await disk.fs.flushFolder(disk.path);
}
