// An event is one fact about one item. The same JSON stands in the item's log and in the journal, so either can be
// rebuilt from the other. Everything else in a database, apart from content and the tables, follows from the events.
import {
  anything,
  count,
  flag,
  type Infer,
  listOf,
  mapOf,
  matching,
  number,
  object,
  oneOf,
  optional,
  text,
  tupleOf,
} from "../../base/shape.js";
import { isPhysical, type Physical } from "./physical.js";

/** A place in history. `step` orders what one change brought in together, as a restore does. */
export const isMoment = object({ change: count, step: optional(count) });
export type Moment = Infer<typeof isMoment>;

export function compareMoments(a: Moment, b: Moment): number {
  return a.change - b.change || (a.step ?? 0) - (b.step ?? 0);
}

export function momentOf({ change, step }: Moment): Moment {
  return step ? { change, step } : { change };
}

/** After everything that the change did. */
export function endOf(change: number): Moment {
  return { change, step: Number.MAX_SAFE_INTEGER };
}

/** Milliseconds since 1970, UTC, within what a Date can hold. */
export const isTime = (value: unknown): value is number => number(value) && Math.abs(value) <= 8.64e15;

const isStamp = object({
  /** The commit that wrote the event, by its first change number. Readers go by this one. */
  commit: count,
  /** History goes by this one. It differs where a commit brings in a history: an import, or a branch. */
  change: count,
  step: optional(count),
  time: isTime,
  user: text,
  machine: text,
  comment: optional(text),
});
export type Stamp = Infer<typeof isStamp>;

/** No name that passes can lead out of the folder that it is joined to. */
export const isItemName = (value: unknown): value is string =>
  typeof value === "string" && value !== "" && value !== "." && value !== ".." && !/[/\0]/.test(value);
export const isKind = oneOf("file", "project");
export type Kind = Infer<typeof isKind>;
export const isMode = oneOf("executable", "link");
export type Mode = Infer<typeof isMode>;
export const isSha256 = matching(/^[0-9a-f]{64}$/);
export const isTableName = oneOf("um", "rights", "distribution");
export type TableName = Infer<typeof isTableName>;
export const isVersionRef = object({ physical: isPhysical, version: count });
export type VersionRef = Infer<typeof isVersionRef>;
export const isHolder = object({ user: text, machine: text, folder: text });
export type Holder = Infer<typeof isHolder>;
export const isAbsenceReason = oneOf("archived", "lost", "destroyed");

/** What a file's newest version is known by without reading its log. */
export const versionFields = {
  version: count,
  size: count,
  sha256: isSha256,
  mtime: isTime,
  mode: optional(isMode),
  binary: optional(flag),
};

export const entryFields = {
  physical: isPhysical,
  kind: isKind,
  name: isItemName,
  /** The change that deleted it, while it can be recovered. */
  deleted: optional(count),
  pin: optional(count),
};

export const labelFields = {
  name: text,
  /** The version of the labelled item. */
  version: count,
  /** For a project: the moment whose tree the label names. */
  at: optional(isMoment),
  /** For a project: files that the label takes at another version, by physical name. */
  promoted: optional(mapOf(count)),
  /** For a project: entries that promotions added to the tree of that moment. */
  extra: optional(listOf(object({ project: isPhysical, physical: isPhysical, kind: isKind, name: isItemName }))),
};

export const releaseFields = {
  name: text,
  version: text,
  label: text,
  /** The project that carries the label: the released one, or one above it. */
  labelled: isPhysical,
  path: text,
  point: text,
  /** SHA-256 of the list of released files. */
  digest: isSha256,
};

export const originFields = {
  /** The GUID of the database that the items came from. */
  database: text,
  /** The change there that their history reaches. */
  through: count,
  /** From each physical name there to the one here. */
  items: mapOf(isPhysical),
};

/**
 * A commit that the logs can no longer give in full: its first and last change, its id, and the start of the hash of
 * the events that they still hold. With these a lost journal is rebuilt with its true ids, and proved.
 */
const isThinnedCommit = tupleOf(count, count, isSha256, text);
export type ThinnedCommit = Infer<typeof isThinnedCommit>;

const BODIES = {
  // Files.
  version: object({
    type: oneOf("version"),
    action: oneOf("add", "checkin", "merge", "rollback"),
    ...versionFields,
    crcs: text,
    /** The version before it, where an import skipped numbers. Any other hole in the numbers is lost history. */
    follows: optional(count),
    /** The path of the project that it came in through, and the working file that it came from. */
    project: text,
    source: optional(text),
    /** Copied from the file that this one was branched from. */
    inherited: optional(flag),
  }),
  checkout: object({ type: oneOf("checkout"), project: isPhysical, folder: text, version: count }),
  uncheckout: object({ type: oneOf("uncheckout"), holder: isHolder }),
  branch: object({ type: oneOf("branch"), from: isVersionRef }),
  branched: object({ type: oneOf("branched"), to: isVersionRef }),
  /** From this version on, the file includes those versions of its branches. */
  merged: object({ type: oneOf("merged"), version: count, from: listOf(isVersionRef) }),
  filetype: object({ type: oneOf("filetype"), binary: flag }),
  absent: object({ type: oneOf("absent"), from: count, to: count, reason: isAbsenceReason, archive: optional(text) }),
  present: object({ type: oneOf("present"), from: count, to: count }),

  // Projects.
  create: object({ type: oneOf("create"), version: count }),
  /** Sets the project's entry for one item to exactly this, or with `gone` removes it. */
  entry: object({
    type: oneOf("entry"),
    action: oneOf(
      ...(["add", "delete", "recover", "rename", "move-in", "move-out", "share", "branch"] as const),
      ...(["pin", "unpin", "destroy", "purge", "archive", "restore", "repair"] as const),
    ),
    version: count,
    ...entryFields,
    gone: optional(flag),
    /** For people to read: the old name, the other project, or the archive. */
    other: optional(text),
  }),
  release: object({ type: oneOf("release"), ...releaseFields }),

  // Either.
  /** The item's side of an entry. */
  link: object({ type: oneOf("link"), project: isPhysical, name: isItemName, deleted: optional(flag) }),
  unlink: object({ type: oneOf("unlink"), project: isPhysical }),
  /** Sets the label to exactly this, or removes it. */
  label: object({ type: oneOf("label"), action: oneOf("set", "move", "promote", "comment", "remove"), ...labelFields }),
  comment: object({ type: oneOf("comment"), version: count, text }),
  /** Out of every project for good, or with `false` brought back from an archive. */
  destroyed: object({ type: oneOf("destroyed"), value: flag }),

  // The root only, for what concerns the whole database.
  /** `about` is what must outlive the loss of both files of the table. With `sameAs`, an undo has gone back to that commit's value. */
  table: object({ type: oneOf("table"), table: isTableName, about: optional(anything), sameAs: optional(count) }),
  /** The logs of these destroyed items were removed, or with `undone` written again by a restore. */
  discard: object({
    type: oneOf("discard"),
    items: listOf(isPhysical),
    undone: optional(flag),
    commits: optional(listOf(isThinnedCommit)),
  }),
  /** A restore made new items, so that a later one can find them again. */
  restored: object({ type: oneOf("restored"), ...originFields }),
  /** The database has moved to this format. An older Analyze that is still running cannot read it, and repairs nothing. */
  migrated: object({ type: oneOf("migrated"), format: count }),
  /** A maintenance run. `compress` also starts the indexes afresh. */
  maintain: object({ type: oneOf("maintain"), action: oneOf("compress", "repair", "undo") }),
};

export type EventType = keyof typeof BODIES;
export type EventBody<T extends EventType = EventType> = Infer<(typeof BODIES)[T]>;
export type ItemEvent<T extends EventType = EventType> = EventBody<T> & Stamp;

const SHAPES = new Map<unknown, (value: unknown) => boolean>(Object.entries(BODIES));

export function isEvent(value: unknown): value is ItemEvent {
  return isStamp(value) && "type" in value && SHAPES.get(value.type)?.(value) === true;
}

export function eventsOfType<T extends EventType>(
  events: readonly ItemEvent[],
  type: T,
): Array<ItemEvent & { type: T }> {
  return events.filter((event): event is ItemEvent & { type: T } => event.type === type);
}

/** The items that have no log, going by the root's events. */
export function discardedBy(events: readonly ItemEvent[]): Set<Physical> {
  const discarded = new Set<Physical>();
  for (const { items, undone } of eventsOfType(events, "discard")) {
    for (const item of items) discarded[undone ? "delete" : "add"](item);
  }
  return discarded;
}

/** Only a project's history starts with `create`. */
export function kindOf(events: readonly ItemEvent[]): Kind {
  return events[0]?.type === "create" ? "project" : "file";
}

export function everDiscarded(events: readonly ItemEvent[]): Physical[] {
  return eventsOfType(events, "discard").flatMap(({ items }) => items);
}
