// The derived indexes. Each is a keyed digest of some kinds of event, so it can always be made again from the journal.
import {
  count,
  flag,
  type Infer,
  nullable,
  object,
  oneOf,
  optional,
  type Shape,
  text,
  tupleOf,
} from "../../base/shape.js";
import {
  type EventType,
  type Holder,
  type ItemEvent,
  isItemName,
  isKind,
  isTime,
  labelFields,
  releaseFields,
} from "./events.js";
import { type Checkout, checkoutOf, isCheckout } from "./facts.js";
import { isPhysical, type Physical } from "./physical.js";

export interface Index<Row> {
  name: string;
  file: string;
  types: readonly EventType[];
  isRow: Shape<Row>;
  /** The key that the event sets, or with null removes. Every key starts with the item's physical name. */
  rowOf(physical: Physical, event: ItemEvent): [key: string, row: Row | null] | undefined;
}

// The two large indexes use tuples, which halve their size and the time to read them.
const isNewestRow = tupleOf(
  count,
  count,
  text,
  isTime,
  nullable(oneOf("executable", "link")),
  flag,
  count,
  count,
  isTime,
);
export type NewestRow = Infer<typeof isNewestRow>;

/** By file: version, size, SHA-256, modification time, mode, whether binary, change, step and time of check-in. */
export const NEWEST: Index<NewestRow> = {
  name: "crcs",
  file: "crcs.dat",
  types: ["version"],
  isRow: isNewestRow,
  rowOf(physical, event) {
    if (event.type !== "version") return undefined;
    const { version, size, sha256, mtime, mode = null, binary = false, change, step = 0, time } = event;
    return [physical, [version, size, sha256, mtime, mode, binary, change, step, time]];
  },
};

const isNameRow = tupleOf(isItemName, isKind, count, count);
export type NameRow = Infer<typeof isNameRow>;

/** By project and item: name, kind, the change that deleted it or 0, and the pinned version or 0. */
export const NAMES: Index<NameRow> = {
  name: "names",
  file: "names.dat",
  types: ["entry"],
  isRow: isNameRow,
  rowOf(project, event) {
    if (event.type !== "entry") return undefined;
    return [project + event.physical, event.gone ? null : [event.name, event.kind, event.deleted ?? 0, event.pin ?? 0]];
  },
};

const holderKey = (physical: Physical, { user, machine, folder }: Holder): string =>
  `${physical}${user}\n${machine}\n${folder}`;

export const CHECKOUTS: Index<Checkout> = {
  name: "status",
  file: "status.dat",
  types: ["checkout", "uncheckout"],
  isRow: isCheckout,
  rowOf(physical, event) {
    if (event.type === "uncheckout") return [holderKey(physical, event.holder), null];
    return event.type === "checkout" ? [holderKey(physical, event), checkoutOf(event)] : undefined;
  },
};

const made = { item: isPhysical, change: count, user: text, time: isTime, comment: optional(text) };
const isLabel = object({ ...labelFields, ...made });
export type Label = Infer<typeof isLabel>;

export const LABELS: Index<Label> = {
  name: "labels",
  file: "labels/labels.dat",
  types: ["label"],
  isRow: isLabel,
  rowOf(item, event) {
    if (event.type !== "label") return undefined;
    const { name, version, at, promoted, extra, change, user, time, comment } = event;
    const label = { item, name, version, at, promoted, extra, change, user, time, comment };
    return [item + name, event.action === "remove" ? null : label];
  },
};

const isReleaseRecord = object({ ...releaseFields, ...made });
export type ReleaseRecord = Infer<typeof isReleaseRecord>;

export const RELEASES: Index<ReleaseRecord> = {
  name: "releases",
  file: "labels/releases.dat",
  types: ["release"],
  isRow: isReleaseRecord,
  rowOf(item, event) {
    if (event.type !== "release") return undefined;
    const { name, version, label, labelled, path, point, digest, change, user, time, comment } = event;
    const row = { item, name, version, label, labelled, path, point, digest, change, user, time, comment };
    return [`${item}${name}\n${version}\n${point}`, row];
  },
};

export const INDEXES: ReadonlyArray<Index<unknown>> = [NEWEST, NAMES, CHECKOUTS, LABELS, RELEASES];
