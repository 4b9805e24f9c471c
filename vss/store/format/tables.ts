// A table is a small value that is replaced as a whole, such as the users. It lies in two identical files.
import { DamageError } from "../../base/errors.js";
import { anything, count, object, type Shape } from "../../base/shape.js";
import type { Source } from "../../disk/byte-source.js";
import { isTableName, type TableName } from "./events.js";
import { encodeJson, soleValue } from "./record.js";

export interface Table<T> {
  name: TableName;
  shape: Shape<T>;
  /** The value of a table that no commit has written yet. Without one, the table must exist. */
  initial?: T;
  /** The part of the value that also goes into the journal. */
  about?(value: T): unknown;
}

/** A running client of format 1 cannot read this, and so can no longer log in. */
const isStored = object({ name: isTableName, commit: count, value: anything });
const isStoredByFormat1 = object({ table: isTableName, commit: count, value: anything });

export interface StoredTable {
  commit: number;
  value?: unknown;
  isOfFormat1?: boolean;
}

export const TABLE_NAMES: readonly TableName[] = ["um", "rights", "distribution"];

export function tableFiles(name: TableName): [main: string, copy: string] {
  return [`${name}.dat`, `${name}.bak`];
}

export function encodeTable(name: TableName, commit: number, value: unknown): Buffer {
  return encodeJson("value", { name, commit, value });
}

export function decodeTable(source: Source, name: TableName): StoredTable | undefined {
  const stored = soleValue(source, anything);
  if (isStored(stored)) return stored.name === name ? stored : undefined;
  return isStoredByFormat1(stored) && stored.table === name ? { ...stored, isOfFormat1: true } : undefined;
}

export function lostTable(name: TableName): DamageError {
  return new DamageError(`${tableFiles(name).join(" and its twin ")} are both missing, damaged or out of date.`, {
    hint: "Run `vss analyze --fix --from BACKUP`.",
  });
}
