// Cuts the reached items' histories down to one that stands by itself: it names nothing outside the archive.
import { eventsOfType, type ItemEvent, type Stamp, type VersionRef } from "../../store/format/events.js";
import { factsFrom } from "../../store/format/facts.js";
import { type Entry, entryOf, Listing } from "../../store/format/listing.js";
import { isPhysical, type Physical } from "../../store/format/physical.js";
import { type ArchivedItem, factsOf } from "../format/catalog.js";
import { hasVersion } from "../format/check-catalog.js";
import { isBy, labelsWithin, projectLabels, type Reached } from "./reach.js";

type Role = ArchivedItem["role"];

function branchPoint(file: Reached): VersionRef | undefined {
  return eventsOfType(file.events, "branch").at(-1)?.from;
}

export class Cut {
  /** By file: the newest version that is taken. */
  private readonly caps = new Map<Physical, number>();
  /** By file: its branches in the archive. */
  private readonly branches = new Map<Physical, Array<{ branch: Reached; version: number }>>();
  private readonly closingVersions = new Map<ArchivedItem, number>();

  /** `now` stamps the events that close the history off. It lies after all others. */
  constructor(
    private readonly reached: ReadonlyMap<Physical, Reached>,
    private readonly now: Stamp,
  ) {
    for (const item of reached.values()) this.noteNeeds(item);
    for (const item of reached.values()) this.noteOriginals(item);
  }

  /** Takes the file's versions up to this one, whatever its moment. */
  need(file: string, version: number): void {
    if (isPhysical(file)) this.caps.set(file, Math.max(this.caps.get(file) ?? 0, version));
  }

  private noteNeeds(item: Reached): void {
    const { physical, until, events } = item;
    for (const { promoted = {} } of projectLabels(item)) {
      for (const [file, version] of Object.entries(promoted)) this.need(file, version);
    }
    const versions = until ? eventsOfType(events, "version") : [];
    const last = versions.findLast((event) => until && isBy(event, until)) ?? versions[0];
    if (last) this.need(physical, last.version);
    const from = branchPoint(item);
    if (!from) return;
    const siblings = this.branches.get(from.physical) ?? [];
    this.branches.set(from.physical, [...siblings, { branch: item, version: from.version }]);
  }

  private noteOriginals(file: Reached): void {
    const from = branchPoint(file);
    const original = from && this.reached.get(from.physical);
    const version = Math.min(from?.version ?? 0, this.cap(file.physical));
    if (!original || version <= this.cap(original.physical)) return;
    this.need(original.physical, version);
    this.noteOriginals(original);
  }

  private cap(file: Physical): number {
    return this.caps.get(file) ?? 0;
  }

  /** A former file whose branch holds all its versions needs no content: the branch stands in for it in old trees. */
  private roleOf({ physical, until, isMember, isDestroyed }: Reached): Role {
    if (isDestroyed || !until) return "trace";
    if (isMember) return "member";
    const isHeld = this.branches
      .get(physical)
      ?.some(
        ({ branch, version }) =>
          branch.until && !branch.isDestroyed && Math.min(version, this.cap(branch.physical)) >= this.cap(physical),
      );
    return isHeld ? "trace" : "former";
  }

  /** A merge counts only where the archive has the merged version, or else the source itself has lost it. */
  private isKnown({ physical, version }: VersionRef): boolean {
    const other = this.reached.get(physical);
    return (
      other !== undefined && version <= this.cap(physical) && (other.isDestroyed || this.roleOf(other) !== "trace")
    );
  }

  private fileEvents(file: Reached, role: Role): ItemEvent[] {
    const cap = this.cap(file.physical);
    const labels = new Set<ItemEvent>(labelsWithin(file.events, ({ version }) => version <= cap));
    const kept = file.events.flatMap((event): ItemEvent[] => {
      if (event.type === "version" || event.type === "comment") return event.version <= cap ? [event] : [];
      if (event.type === "branched") return this.reached.get(event.to.physical)?.events.length ? [event] : [];
      if (event.type === "branch") return this.reached.get(event.from.physical)?.events.length ? [event] : [];
      if (event.type !== "merged") return event.type === "filetype" || labels.has(event) ? [event] : [];
      const from = event.from.filter((ref) => this.isKnown(ref));
      return event.version <= cap && from.length > 0 ? [{ ...event, from }] : [];
    });
    const gaps =
      role === "trace" && !file.isDestroyed
        ? [{ from: 1, to: cap, reason: "destroyed" as const }]
        : (factsFrom("file", file.events).absent ?? []);
    for (const gap of gaps.filter(({ from }) => from <= cap)) {
      kept.push({ type: "absent", ...gap, to: Math.min(gap.to, cap), ...this.now });
    }
    return kept;
  }

  private projectEvents(project: Reached): ItemEvent[] {
    const { until = this.now, isMember } = project;
    const labels = new Set<ItemEvent>(projectLabels(project));
    const listing = new Listing();
    let version = 1;
    const kept = project.events.filter((event) => {
      if (event.type === "create" || labels.has(event)) return true;
      if (event.type === "comment") return event.version <= version;
      if (event.type !== "entry") return false;
      // What left a former project later on may have come back into the tree, and cannot lie in both places.
      const isKept = isBy(event, until) || (!isMember && event.gone === true && listing.get(event.physical));
      if (isKept) listing.apply(event);
      if (isKept) version = event.version;
      return isKept;
    });
    return kept.length > 0 ? kept : [{ type: "create", version: 1, ...this.now }];
  }

  private setEntry(project: ArchivedItem, entry: Entry, gone?: true): void {
    const version = this.closingVersions.get(project) ?? factsOf(project).version + 1;
    this.closingVersions.set(project, version);
    const action = gone ? "archive" : "restore";
    project.events.push({ type: "entry", action, version, ...entryOf(entry), gone, ...this.now });
  }

  /** Every item with content must lie somewhere. A former one lies, deleted, where it last did. */
  private settle(items: ReadonlyMap<Physical, ArchivedItem>): void {
    const kept = new Set<Physical>();
    for (const project of items.values()) {
      for (const entry of Listing.from(project.events).unsorted()) {
        const role = items.get(entry.physical)?.role;
        const isHome = this.reached.get(entry.physical)?.home?.project === project.item;
        const stays =
          role === "former" ? isHome && project.role !== "trace" : role === project.role && role === "member";
        if (stays) kept.add(entry.physical);
        else this.setEntry(project, entry, true);
      }
    }
    for (const { item, role } of items.values()) {
      if (role === "trace" || kept.has(item)) continue;
      const own = this.reached.get(item)?.home;
      let home = own;
      while (home && items.get(home.project)?.role === "trace") home = this.reached.get(home.project)?.home;
      const project = home && items.get(home.project);
      if (own && project) this.setEntry(project, { ...own.entry, pin: undefined, deleted: this.now.change });
    }
  }

  /** `inherited` are the labels that the archived items take over from above. */
  history(inherited: ReadonlyMap<Physical, readonly ItemEvent[]>): Map<Physical, ArchivedItem> {
    const items = new Map<Physical, ArchivedItem>();
    for (const one of this.reached.values()) {
      const role = this.roleOf(one);
      const events = one.kind === "file" ? this.fileEvents(one, role) : this.projectEvents(one);
      events.push(...(inherited.get(one.physical) ?? []));
      if (role === "trace") events.push({ type: "destroyed", value: true, ...this.now });
      items.set(one.physical, { item: one.physical, kind: one.kind, role, events });
    }
    this.settle(items);
    for (const item of items.values()) item.events = item.events.map((event) => withinArchive(event, items));
    return items;
  }
}

/** A label without the promotions that concern items outside. */
function withinArchive(event: ItemEvent, items: ReadonlyMap<Physical, ArchivedItem>): ItemEvent {
  if (event.type !== "label") return event;
  const promoted = Object.entries(event.promoted ?? {}).filter(
    ([file, version]) => isPhysical(file) && hasVersion(items.get(file), version),
  );
  const extra = event.extra?.filter(({ project, physical }) => items.has(project) && items.has(physical));
  return {
    ...event,
    promoted: promoted.length > 0 ? Object.fromEntries(promoted) : undefined,
    extra: extra?.length ? extra : undefined,
  };
}
