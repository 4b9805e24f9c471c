// What an item's events add up to. A log ends with this sum, so that everyday commands need not read the events.
import { count, flag, type Infer, listOf, object, optional, text } from "../../base/shape.js";
import {
  eventsOfType,
  type Holder,
  type ItemEvent,
  isAbsenceReason,
  isItemName,
  isKind,
  isTime,
  isVersionRef,
  type Kind,
  versionFields,
} from "./events.js";
import { isPhysical } from "./physical.js";

const isVersionSummary = object({ ...versionFields, change: count, step: optional(count), time: isTime });
export type VersionSummary = Infer<typeof isVersionSummary>;

const isParent = object({ project: isPhysical, name: isItemName, deleted: optional(flag) });
export type Parent = Infer<typeof isParent>;

export const isCheckout = object({
  user: text,
  machine: text,
  folder: text,
  time: isTime,
  project: isPhysical,
  version: count,
  comment: optional(text),
});
export type Checkout = Infer<typeof isCheckout>;

const isAbsence = object({ from: count, to: count, reason: isAbsenceReason, archive: optional(text) });
/** Versions whose content is not in the database. */
export type Absence = Infer<typeof isAbsence>;

export const isFacts = object({
  kind: isKind,
  /** The last commit that touched the item. */
  commit: count,
  version: count,
  newest: optional(isVersionSummary),
  /** For a project: the last commit that changed its list. */
  listed: optional(count),
  parents: listOf(isParent),
  checkouts: optional(listOf(isCheckout)),
  absent: optional(listOf(isAbsence)),
  branchedFrom: optional(isVersionRef),
  branches: optional(listOf(isVersionRef)),
  /** Set by a person, over what the content suggests. */
  binary: optional(flag),
  destroyed: optional(flag),
});
export type Facts = Infer<typeof isFacts>;

/** Every field is there from the start, so that the same facts are always the same JSON. */
export function noFacts(kind: Kind): Facts {
  return {
    kind,
    commit: 0,
    version: 0,
    newest: undefined,
    listed: undefined,
    parents: [],
    checkouts: undefined,
    absent: undefined,
    branchedFrom: undefined,
    branches: undefined,
    binary: undefined,
    destroyed: undefined,
  };
}

export function summaryOf(event: VersionSummary): VersionSummary {
  const { version, size, sha256, mtime, mode, binary, change, step, time } = event;
  return { version, size, sha256, mtime, mode, binary, change, step, time };
}

export function checkoutOf(event: ItemEvent<"checkout">): Checkout {
  const { user, machine, folder, time, project, version, comment } = event;
  return { user, machine, folder, time, project, version, comment };
}

function isSameHolder(a: Holder, b: Holder): boolean {
  return a.user === b.user && a.machine === b.machine && a.folder === b.folder;
}

export function absenceOf(facts: Facts, version: number): Absence | undefined {
  return facts.absent?.find(({ from, to }) => from <= version && version <= to);
}

/** The versions whose content is there, newest first. */
export function storedVersions(events: readonly ItemEvent[], facts: Facts): Array<ItemEvent<"version">> {
  return eventsOfType(events, "version")
    .filter(({ version }) => !absenceOf(facts, version))
    .reverse();
}

/** Whether a data file belongs to the item: a project's list, or a file's newest content. */
export function hasData(facts: Facts): boolean {
  return facts.kind === "project" || (facts.newest !== undefined && !absenceOf(facts, facts.version));
}

function unlessEmpty<T>(list: T[]): T[] | undefined {
  return list.length > 0 ? list : undefined;
}

function absentOutside(facts: Facts, from: number, to: number): Absence[] {
  return (facts.absent ?? [])
    .flatMap((gap) => [
      { ...gap, to: Math.min(gap.to, from - 1) },
      { ...gap, from: Math.max(gap.from, to + 1) },
    ])
    .filter((gap) => gap.from <= gap.to);
}

function othersThan(facts: Facts, holder: Holder): Checkout[] {
  return (facts.checkouts ?? []).filter((checkout) => !isSameHolder(checkout, holder));
}

/** Adds one event to `facts`. It replaces lists and never edits them, so a shallow copy keeps the old facts intact. */
export function applyEvent(facts: Facts, event: ItemEvent): void {
  facts.commit = event.commit;
  switch (event.type) {
    case "version":
      facts.version = event.version;
      facts.newest = summaryOf(event);
      break;
    case "create":
    case "entry":
      facts.version = event.version;
      facts.listed = event.commit;
      break;
    case "link": {
      const link = { project: event.project, name: event.name, deleted: event.deleted };
      const at = facts.parents.findIndex(({ project }) => project === event.project);
      facts.parents = at < 0 ? [...facts.parents, link] : facts.parents.with(at, link);
      break;
    }
    case "unlink":
      facts.parents = facts.parents.filter(({ project }) => project !== event.project);
      break;
    case "checkout":
      facts.checkouts = [...othersThan(facts, event), checkoutOf(event)];
      break;
    case "uncheckout":
      facts.checkouts = unlessEmpty(othersThan(facts, event.holder));
      break;
    case "absent": {
      const { from, to, reason, archive } = event;
      facts.absent = [...absentOutside(facts, from, to), { from, to, reason, archive }];
      break;
    }
    case "present":
      facts.absent = unlessEmpty(absentOutside(facts, event.from, event.to));
      break;
    case "branch":
      facts.branchedFrom = event.from;
      break;
    case "branched":
      facts.branches = [...(facts.branches ?? []), event.to];
      break;
    case "filetype":
      facts.binary = event.binary;
      break;
    case "destroyed":
      facts.destroyed = event.value || undefined;
      break;
    default:
  }
}

export function factsFrom(kind: Kind, events: readonly ItemEvent[]): Facts {
  const facts = noFacts(kind);
  for (const event of events) applyEvent(facts, event);
  return facts;
}
