// The tree as the source has it today. Projects' lists decide that; their logs only tell how it came about.
import { foldName } from "../../../base/text.js";
import { physicalAt } from "../../sourcesafe/format/physical.js";
import { type Item, type ItemKind, type ProjectEntry, ROOT, type Severity } from "../../sourcesafe/index.js";
import { distinctName, usableName } from "./names.js";
import { orphansOf } from "./orphans.js";
import type { SourceName, Survey } from "./survey.js";

/** The project for items that no project lists. It takes the last physical name there is. */
const LOST_AND_FOUND = physicalAt(26 ** 8 - 1);

export interface Place {
  kind: ItemKind;
  name: string;
  deleted: boolean;
  pin: number | undefined;
  /** Known only from the item's own log, which does not say whether it is deleted or pinned. */
  isGuessed: boolean;
}

export interface TreeProblem {
  code: string;
  severity: Severity;
  physical: SourceName | undefined;
  message: string;
}

type Listed = Pick<ProjectEntry, "physical" | "kind" | "name"> & Partial<ProjectEntry>;

export class FinalTree {
  /** Every project that exists, deleted or not, each before those in it. */
  readonly lists = new Map<SourceName, Map<SourceName, Place>>();
  /** For each item that exists, the projects that list it. */
  readonly homes = new Map<SourceName, SourceName[]>([[ROOT, []]]);
  readonly problems: TreeProblem[] = [];
  /** Files that a project lists, and of which nothing can be read. */
  readonly lostFiles = new Map<SourceName, { project: SourceName; name: string }>();
  /** The items whose own logs put them in a project. */
  private readonly claims = new Map<SourceName, Item[]>();

  constructor(private readonly survey: Survey) {
    for (const item of survey.items.values()) {
      for (const parent of item.kind === "file" ? item.parents : item.parent ? [item.parent] : []) {
        const claims = this.claims.get(parent) ?? [];
        this.claims.set(parent, claims);
        claims.push(item);
      }
    }
    if (survey.items.get(ROOT)?.kind !== "project") this.reportMissing(ROOT);
    this.enter(ROOT);
    for (const orphan of orphansOf(survey, (item) => this.homes.has(item))) this.adopt(orphan);
    this.settleNames();
  }

  /** A live path if the item has one. */
  pathOf(item: SourceName): string | undefined {
    if (item === ROOT) return "$/";
    const lost = this.lostFiles.get(item);
    const homes = this.homes.get(item) ?? [];
    const project = homes.find((home) => !this.lists.get(home)?.get(item)?.deleted) ?? homes[0] ?? lost?.project;
    if (!project) return undefined;
    return `${project === ROOT ? "$" : this.pathOf(project)}/${(this.lists.get(project)?.get(item) ?? lost)?.name}`;
  }

  private report(code: string, severity: Severity, physical: SourceName, message: string): void {
    this.problems.push({ code, severity, physical, message });
  }

  /** A log that is there but unreadable has been reported by the reader. */
  private reportMissing(item: SourceName): void {
    if (!this.survey.problems.has(item)) this.report("log-missing", "critical", item, `The log ${item} is missing.`);
  }

  private listed(project: SourceName): Listed[] {
    const item = this.survey.items.get(project);
    const entries = item?.kind === "project" ? item.entries : [];
    if (item?.kind === "project" && item.entriesComplete) return entries;
    const claims = this.claims.get(project) ?? [];
    return [...entries, ...claims.map(({ physical, kind, name }) => ({ physical, kind, name }))];
  }

  private enter(top: SourceName): void {
    const waiting = [top];
    for (const project of waiting) {
      this.lists.set(project, new Map());
      for (const entry of this.listed(project))
        if (this.place(project, entry)?.kind === "project") waiting.push(entry.physical);
    }
  }

  private pinOf({ physical, pinnedVersion }: Listed, item: Item | undefined): number | undefined {
    if (pinnedVersion === undefined || item?.kind !== "file") return undefined;
    if (pinnedVersion <= item.newestVersion) return pinnedVersion;
    this.report("bad-pin", "error", physical, `It is pinned at version ${pinnedVersion}, which it does not have.`);
    return undefined;
  }

  private place(project: SourceName, entry: Listed): Place | undefined {
    const { physical } = entry;
    const item = this.survey.items.get(physical);
    const kind = physical === ROOT || this.lists.has(physical) ? "project" : (item?.kind ?? entry.kind);
    if (this.lists.get(project)?.has(physical)) return undefined;
    if (kind === "project" && this.homes.has(physical)) {
      this.report("project-loop", "error", physical, `The project is listed a second time, in ${project}.`);
      return undefined;
    }
    if (kind !== entry.kind) this.report("wrong-kind", "error", physical, `Its project lists it as a ${entry.kind}.`);
    if (!item && physical !== LOST_AND_FOUND) this.reportMissing(physical);
    if (!item && kind === "file") {
      this.lostFiles.set(physical, { project, name: entry.name });
      return undefined;
    }
    const name = usableName(entry.name, physical);
    if (name !== entry.name)
      this.report("name-changed", "inconsistency", physical, `${JSON.stringify(entry.name)} cannot be a name here.`);
    const isGuessed = entry.deleted === undefined;
    const place = { kind, name, deleted: entry.deleted ?? false, pin: this.pinOf(entry, item), isGuessed };
    this.lists.get(project)?.set(physical, place);
    this.homes.set(physical, [...(this.homes.get(physical) ?? []), project]);
    return place;
  }

  private adopt({ physical, kind, name }: Item): void {
    if (!this.lists.has(LOST_AND_FOUND)) {
      this.place(ROOT, { physical: LOST_AND_FOUND, kind: "project", name: "lost+found", deleted: false });
      this.lists.set(LOST_AND_FOUND, new Map());
    }
    this.report("orphan", "inconsistency", physical, "No project lists it, so it goes to lost+found.");
    if (this.place(LOST_AND_FOUND, { physical, kind, name, deleted: false })?.kind === "project") this.enter(physical);
  }

  private livePlaces(item: SourceName): Place[] {
    const places = (this.homes.get(item) ?? []).flatMap((home) => this.lists.get(home)?.get(item) ?? []);
    return places.filter(({ deleted }) => !deleted);
  }

  /** A shared file has one name in all its projects, and no two live entries of a project have the same. */
  private settleNames(): void {
    for (const item of this.homes.keys()) {
      const places = this.livePlaces(item);
      const named = places.find(({ name }) => name === this.survey.items.get(item)?.name) ?? places[0];
      for (const place of places.filter(({ name }) => name !== named?.name)) {
        this.report("name-changed", "inconsistency", item, `One of its projects calls it "${place.name}".`);
        place.name = named?.name ?? place.name;
      }
    }
    for (const list of this.lists.values()) {
      const taken = new Set<string>();
      for (const [item, { name, deleted, isGuessed }] of list) {
        if (deleted) continue;
        if (taken.has(foldName(name))) {
          const severity = isGuessed ? "inconsistency" : "error";
          this.report("duplicate-name", severity, item, `Another item of its project is also named "${name}".`);
          for (const place of this.livePlaces(item)) place.name = distinctName(name, item);
        }
        taken.add(foldName(name));
      }
    }
  }
}
