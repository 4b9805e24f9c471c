// A file that is one list: its rows, then a closing record that counts them, so that a cut anywhere shows.
import { count, listOf, object, type Shape } from "../../base/shape.js";
import type { Source } from "../../disk/byte-source.js";
import { encodeRecord, jsonOf, recordAt, rowBodies } from "./record.js";

const closing = object({ rows: count });

/** The bodies of its records. */
export function rowFileBodies(rows: readonly unknown[], about: object): string[] {
  return [...rowBodies(rows), JSON.stringify(Object.assign({}, about, { rows: rows.length }))];
}

export function encodeRowFile(rows: readonly unknown[], about: object): Buffer {
  const bodies = rowFileBodies(rows, about);
  return Buffer.concat(bodies.map((body, at) => encodeRecord(at < bodies.length - 1 ? "rows" : "value", body)));
}

/** Undefined when the file is damaged in any way. */
export function decodeRowFile<R, A>(
  source: Source,
  row: Shape<R>,
  about: Shape<A>,
): { rows: R[]; about: A } | undefined {
  const rows: R[] = [];
  let record = recordAt(source, 0);
  for (; record?.type === "rows"; record = recordAt(source, record.end)) {
    const some = jsonOf(record, "rows", listOf(row));
    if (!some) return undefined;
    for (const one of some) rows.push(one);
  }
  const last = jsonOf(record, "value", about);
  const isWhole = record?.end === source.size && closing(last) && last.rows === rows.length;
  return isWhole ? { rows, about: last } : undefined;
}
