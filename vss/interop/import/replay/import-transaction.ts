// The transaction as an import sees it: items by their names in the source, and events with stamps of their own.
import { projectsAbove } from "../../../repository/model/parent-projects.js";
import { type ProjectPath, ROOT_PATH } from "../../../repository/model/paths.js";
import type { EntryAction } from "../../../repository/tree/entries.js";
import type { EventBody, Kind, Stamp } from "../../../store/format/events.js";
import type { Entry } from "../../../store/format/listing.js";
import type { Physical } from "../../../store/format/physical.js";
import type { Transaction } from "../../../store/write/transaction.js";
import { ROOT } from "../../sourcesafe/index.js";
import type { Plan } from "../plan/plan.js";
import type { SourceName } from "../plan/survey.js";

export type ImportStamp = Omit<Stamp, "commit">;

/** The project that takes the place of the source's `$/`. */
export interface Top {
  physical: Physical;
  path: ProjectPath;
}

/** Where a path of the source lies after the import. */
export function importedPath(top: ProjectPath, path: string): string {
  const below = /^\$(?:[/\\]|$)(.*)$/s.exec(path)?.[1];
  if (below === undefined) return path;
  return top === ROOT_PATH || below === "" ? `${top}${below}` : `${top}/${below}`;
}

export class ImportTransaction {
  readonly physicals = new Map<SourceName, Physical>();
  /** Goes on whatever is recorded next. */
  stamp: ImportStamp;
  /** A record that leaves no event uses up no change number. */
  lastUsed: ImportStamp;
  /** The version number for each project's next event. It is that of the record being replayed, or of the last. */
  private readonly versions = new Map<Physical, number>();
  /** A top project that has a history already counts on from there. */
  private readonly topOffset: number;

  constructor(
    readonly tx: Transaction,
    readonly plan: Plan,
    readonly top: Top,
  ) {
    this.physicals.set(ROOT, top.physical);
    this.topOffset = tx.facts(top.physical).version - 1;
    this.stamp = { ...tx.author, change: tx.change };
    this.lastUsed = this.stamp;
  }

  record(item: Physical, body: EventBody, own?: Partial<ImportStamp>): void {
    this.tx.record(item, body, { ...this.stamp, comment: undefined, ...own });
    this.lastUsed = this.stamp;
  }

  /** For the events that history shows. */
  recordWithComment(item: Physical, body: EventBody): void {
    this.record(item, body, this.stamp);
  }

  /** Makes the item when it is first mentioned. `kind` counts only for one whose log is gone. */
  item(name: SourceName, kind: Kind): Physical {
    const known = this.physicals.get(name);
    if (known) return known;
    const actual = this.plan.tree.lists.has(name) ? "project" : (this.plan.survey.items.get(name)?.kind ?? kind);
    const physical = this.tx.create(actual);
    this.physicals.set(name, physical);
    if (actual === "project") this.recordWithComment(physical, { type: "create", version: 1 });
    return physical;
  }

  reachVersion(project: Physical, version: number): void {
    this.versions.set(project, version + (project === this.top.physical ? this.topOffset : 0));
  }

  versionOf(project: Physical): number {
    return Math.max(this.versions.get(project) ?? 0, this.tx.facts(project).version);
  }

  entry(project: Physical, item: Physical): Entry | undefined {
    return this.tx.listing(project).get(item);
  }

  /** Whether putting the item there would make a project hold itself. */
  wouldLoop(project: Physical, item: Physical): boolean {
    if (item === this.top.physical) return true;
    if (this.tx.facts(item).kind === "file") return false;
    for (const above of projectsAbove(this.tx, project)) {
      if (above === item) return true;
      if (this.tx.facts(above).parents.length === 0) break;
    }
    return false;
  }

  put(project: Physical, entry: Entry, action: EntryAction, other?: string): void {
    const { physical, kind, name, deleted, pin } = entry;
    const version = this.versionOf(project);
    this.recordWithComment(project, { type: "entry", action, version, physical, kind, name, deleted, pin, other });
    this.record(physical, { type: "link", project, name, deleted: deleted ? true : undefined });
  }

  remove(project: Physical, item: Physical, action: EntryAction, other?: string): void {
    const entry = this.entry(project, item);
    if (!entry) return;
    const { physical, kind, name } = entry;
    const version = this.versionOf(project);
    this.recordWithComment(project, { type: "entry", action, version, physical, kind, name, gone: true, other });
    this.record(item, { type: "unlink", project });
  }
}
