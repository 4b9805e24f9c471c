// What an archive says about itself and its items. Physical names and change numbers are those of its source.

import { count, flag, type Infer, listOf, object, oneOf, optional, text } from "../../base/shape.js";
import { type ProjectPath, ROOT_PATH } from "../../repository/model/paths.js";
import {
  entryFields,
  type ItemEvent,
  isItemName,
  isKind,
  isMoment,
  isSha256,
  isTime,
  originFields,
} from "../../store/format/events.js";
import { type Facts, factsFrom, storedVersions } from "../../store/format/facts.js";
import { isPhysical, type Physical } from "../../store/format/physical.js";
import type { VersionEvent } from "../../store/read/read-version.js";

export const ARCHIVE_FORMAT = 1;
export const HEADER_ENTRY = "vss-archive.json";
export const HISTORY_ENTRY = "history.jsonl";
export const SUMS_ENTRY = "SHA256SUMS";
export const MAX_HEADER_BYTES = 64 << 20;
export const MAX_HISTORY_BYTES = 1 << 30;

const isPath = (value: unknown): value is ProjectPath =>
  text(value) && (value === ROOT_PATH || (value.startsWith(ROOT_PATH) && value.slice(2).split("/").every(isItemName)));

/** Where an archived item stood. The root project has an empty name, and is its own parent. */
const isRoot = object({ ...entryFields, name: text, parent: isPhysical, parentPath: isPath });
export type Root = Infer<typeof isRoot>;

const isOrigin = object(originFields);
export type Origin = Infer<typeof isOrigin>;

/** The part of the header that every format keeps. */
export const isAnyHeader = object({ product: oneOf("vss"), format: count });

export const isHeader = object({
  product: oneOf("vss"),
  format: oneOf(ARCHIVE_FORMAT),
  /** The source's GUID, and its commit that was read. */
  database: text,
  commit: object({ last: count, id: isSha256 }),
  time: isTime,
  user: text,
  machine: text,
  comment: optional(text),
  path: isPath,
  /** The point that `--through` named. */
  through: optional(isMoment),
  deletedOnly: optional(flag),
  roots: listOf(isRoot),
  /** Where items came from that the source itself had restored. */
  origins: listOf(isOrigin),
  history: object({ size: count, sha256: isSha256 }),
});
export type Header = Infer<typeof isHeader>;

/**
 * A `member` lies in the archived tree. A `former` item once did, so old labels need it. A `trace` has facts and no
 * content: it was destroyed, or it is the original of a branch.
 */
export const isItemLine = object({
  item: isPhysical,
  kind: isKind,
  role: oneOf("member", "former", "trace"),
  /** A file's places outside the archive. */
  sharedWith: optional(listOf(text)),
});
export type ItemLine = Infer<typeof isItemLine>;

export interface ArchivedItem extends ItemLine {
  events: ItemEvent[];
}

export interface Catalog {
  header: Omit<Header, "history">;
  /** In the order of the archive. */
  items: Map<Physical, ArchivedItem>;
}

export function factsOf({ kind, events }: ArchivedItem): Facts {
  return factsFrom(kind, events);
}

/** The versions whose content the archive holds, newest first. */
export function heldVersions(item: ArchivedItem): VersionEvent[] {
  return storedVersions(item.events, factsOf(item));
}

/** A file's newest version is whole. Each older one is a delta from the one before it in the archive. */
export function contentEntry(file: Physical, version: number, isWhole: boolean): string {
  return `content/${file}/${version}${isWhole ? "" : ".delta"}`;
}

export function sumLine(name: string, sha256: string): string {
  return `${sha256}  ${name}\n`;
}
