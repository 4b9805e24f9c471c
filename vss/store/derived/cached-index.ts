// A client's own copy of an index, which sums up the journal as far as the client has read it. Each section ends with the
// start of its commit's id, and that id covers all history before it. So the head says whether the copy is current, and
// one comparison whether it belongs to this history at all.

import { bufferSource, readAll, readRange, type Source } from "../../disk/byte-source.js";
import type { ClientCache } from "../../disk/disk.js";
import type { Index } from "../format/index-rows.js";
import type { Commit } from "../format/journal.js";
import { type Change, decodeIndex, endsAt, lastClosing } from "./index-file.js";

/** The copy with what the file has gained since, or undefined if the file does not go on from it. */
function caughtUp(copy: Buffer, file: Source): Buffer | undefined {
  const from = lastClosing(bufferSource(copy))?.start;
  if (from === undefined || file.size < copy.length) return undefined;
  const rest = readRange(file, from, file.size - from);
  const isSame = rest.subarray(0, copy.length - from).equals(copy.subarray(from));
  return isSame ? Buffer.concat([copy.subarray(0, from), rest]) : undefined;
}

/** As `decodeIndex` on what `readFile` opens, which is asked only for what the copy lacks. */
export function decodeThroughCopy<Row>(
  cache: ClientCache,
  index: Index<Row>,
  head: Commit,
  readFile: <T>(read: (file: Source) => T) => T | undefined,
): Array<Change<Row>> | undefined {
  const decode = (bytes: Buffer): Array<Change<Row>> | undefined => decodeIndex(index, bufferSource(bytes), head);
  const keep = (bytes: Buffer | undefined): Array<Change<Row>> | undefined => {
    const changes = bytes && decode(bytes);
    if (changes) cache.write(index.name, bytes);
    return changes;
  };
  const copy = cache.read(index.name);
  const current = copy && endsAt(index, bufferSource(copy), head) ? decode(copy) : undefined;
  return current ?? readFile((file) => keep(copy && caughtUp(copy, file)) ?? keep(readAll(file)));
}
