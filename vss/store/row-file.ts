// A file that is one list: its rows, then a closing record that counts them, so that a cut anywhere shows.
import { count, listOf, object, type Shape } from "../base/shape.js";
import { encodeJson, encodeRows, jsonOf, recordAt } from "./record.js";
import type { Source } from "./source.js";

const closing = object({ rows: count });

export function encodeRowFile(rows: readonly unknown[], about: object): Buffer {
  return Buffer.concat([...encodeRows(rows), encodeJson("value", { ...about, rows: rows.length })]);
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
