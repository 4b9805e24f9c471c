// Checksums show that an archive is as it was written. This shows that what it says can be a sound part of a database.
import { foldName } from "../../base/text.js";
import { isStateFolder, MAX_DEPTH } from "../../repository/model/paths.js";
import { eventsOfType, type ItemEvent, isItemName, type Kind } from "../../store/format/events.js";
import { type Entry, Listing } from "../../store/format/listing.js";
import { isPhysical, type Physical, ROOT } from "../../store/format/physical.js";
import { type ArchivedItem, type Catalog, factsOf, heldVersions } from "./catalog.js";

const EITHER = ["label", "comment", "destroyed"];
/** Links follow from entries. Check-outs, releases and tables stay with their database. */
const ARCHIVED_EVENTS: Record<Kind, ReadonlySet<string>> = {
  file: new Set(["version", "branch", "branched", "merged", "filetype", "absent", ...EITHER]),
  project: new Set(["create", "entry", ...EITHER]),
};

function isBadName(name: string): boolean {
  return !isItemName(name) || isStateFolder(name) || Buffer.byteLength(name) > 255;
}

export function hasVersion(file: ArchivedItem | undefined, version: number): boolean {
  const versions = eventsOfType(file?.events ?? [], "version");
  return (versions[0]?.version ?? Number.POSITIVE_INFINITY) <= version && version <= (versions.at(-1)?.version ?? 0);
}

function isSoundEvent({ items }: Catalog, owner: ArchivedItem, event: ItemEvent): boolean {
  const isA = (kind: Kind, item: Physical): boolean => item !== ROOT && items.get(item)?.kind === kind;
  switch (event.type) {
    case "entry":
      return isA(event.kind, event.physical) && !isBadName(event.name);
    case "branch":
      return eventsOfType(items.get(event.from.physical)?.events ?? [], "branched").some(
        ({ to }) => to.physical === owner.item && to.version === event.from.version,
      );
    case "branched":
      return eventsOfType(items.get(event.to.physical)?.events ?? [], "branch").at(-1)?.from.physical === owner.item;
    case "merged":
      return event.from.every(({ physical }) => isA("file", physical));
    case "label":
      return (
        (owner.kind === "project" ? event.at !== undefined : hasVersion(owner, event.version)) &&
        Object.entries(event.promoted ?? {}).every(
          ([file, at]) => isPhysical(file) && hasVersion(items.get(file), at),
        ) &&
        (event.extra ?? []).every(
          (one) => items.has(one.project) && isA(one.kind, one.physical) && !isBadName(one.name),
        )
      );
    default:
      return true;
  }
}

function problemInItem(catalog: Catalog, item: ArchivedItem): string | undefined {
  const { kind, role, events } = item;
  const odd = events.find((event) => !ARCHIVED_EVENTS[kind].has(event.type) || !isSoundEvent(catalog, item, event));
  if (odd) return `has an impossible ${odd.type} event${"name" in odd ? ` for ${JSON.stringify(odd.name)}` : ""}`;
  const versions = eventsOfType(events, "version");
  if (versions.some(({ version }, at) => version <= (versions[at - 1]?.version ?? 0)))
    return "has versions out of order";
  const hasStart = kind === "project" ? events[0]?.type === "create" : versions.length > 0 || role === "trace";
  if (!hasStart) return "has no beginning";
  const isTrace = role === "trace";
  if (Boolean(factsOf(item).destroyed) !== isTrace || (isTrace && heldVersions(item).length > 0)) {
    return "is both destroyed and not";
  }
  return undefined;
}

function problemInTree({ header, items }: Catalog): string | undefined {
  const waiting: Array<{ entry: Entry; depth: number }> = header.roots.map((entry) => ({ entry, depth: 0 }));
  const reached = new Set<Physical>();
  for (const { entry, depth } of waiting) {
    const { physical, kind, name, pin } = entry;
    const item = items.get(physical);
    if (item?.kind !== kind || item.role === "trace") return `it lists ${JSON.stringify(name)}, and lacks it`;
    if (physical === ROOT ? header.roots.length > 1 : isBadName(name))
      return `${JSON.stringify(name)} cannot be a name`;
    if (pin !== undefined && !hasVersion(item, pin)) return `${name} is pinned at a version that it does not have`;
    if (kind === "project" && (reached.has(physical) || depth > 2 * MAX_DEPTH))
      return "its projects contain each other";
    reached.add(physical);
    const listing = Listing.from(item.events);
    const live = listing.live();
    if (new Set(live.map((one) => foldName(one.name))).size < live.length) return `two items in ${name} have one name`;
    for (const child of listing.unsorted()) waiting.push({ entry: child, depth: depth + 1 });
  }
  for (const { item, role, events } of items.values()) {
    const isMisplaced = role === "trace" ? Listing.from(events).unsorted().length > 0 : !reached.has(item);
    if (isMisplaced) return `${item} lies in no project`;
  }
  return reached.size === 0 ? "it holds nothing" : undefined;
}

/** What is wrong, in words that follow "The archive is damaged:". */
export function problemIn(catalog: Catalog): string | undefined {
  for (const item of catalog.items.values()) {
    const problem = problemInItem(catalog, item);
    if (problem) return `the history of ${item.item} ${problem}`;
  }
  return problemInTree(catalog);
}
