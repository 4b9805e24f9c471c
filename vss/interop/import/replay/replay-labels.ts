import { foldName } from "../../../base/text.js";
import { listingOf } from "../../../repository/model/items.js";
import { projectsAbove } from "../../../repository/model/parent-projects.js";
import { compareMoments, type EventBody, type Moment, momentOf } from "../../../store/format/events.js";
import type { Physical } from "../../../store/format/physical.js";
import type { LogVersion } from "../plan/log-versions.js";
import type { ImportStamp, ImportTransaction } from "./import-transaction.js";

interface ReplayedLabel {
  item: Physical;
  label: EventBody<"label">;
  stamp: ImportStamp;
}

export class LabelReplay {
  /** By item and exact name. */
  readonly made = new Map<string, ReplayedLabel>();

  constructor(private readonly importTx: ImportTransaction) {}

  replay({ item: { physical, kind }, entry }: LogVersion): void {
    if (!entry?.label) return;
    const { importTx } = this;
    const item = importTx.item(physical, kind);
    const key = item + entry.label;
    const label: EventBody<"label"> = {
      type: "label",
      action: this.made.has(key) ? "move" : "set",
      name: entry.label,
      version: kind === "file" ? entry.version : importTx.versionOf(item),
      at: kind === "file" ? undefined : momentOf(importTx.stamp),
    };
    const comment = entry.labelComment || (entry.action.type === "label" && entry.comment) || undefined;
    const stamp = { ...importTx.stamp, comment };
    importTx.record(item, label, stamp);
    this.made.set(key, { item, label, stamp });
  }

  /** The entries that put a file, and any newer projects above it, into the tree of that moment. */
  private missingEntries(
    file: Physical,
    above: Physical[],
    moment: Moment,
  ): NonNullable<ReplayedLabel["label"]["extra"]> {
    const { tx } = this.importTx;
    const missing = [];
    let physical = file;
    for (const project of above) {
      const then = listingOf(tx, { physical: project, asOf: { moment } }).get(physical);
      const now = this.importTx.entry(project, physical);
      if (!now || (then && !then.deleted)) break;
      missing.push({ project, physical, kind: now.kind, name: now.name });
      if (compareMoments(tx.events(project)[0] ?? moment, moment) <= 0) break;
      physical = project;
    }
    return missing;
  }

  /** In SourceSafe, a file's label with the name of a project's label above it puts that version into the project's. */
  promote(): void {
    const { tx } = this.importTx;
    const all = [...this.made.values()];
    const ofProjects = new Map(all.map((made) => [made.item + foldName(made.label.name), made]));
    const changed = new Set<ReplayedLabel>();
    for (const { item: file, label: own } of all.filter(({ label }) => !label.at)) {
      for (const { project } of tx.facts(file).parents.filter(({ deleted }) => !deleted)) {
        const above = [...projectsAbove(tx, project)];
        for (const [level, holder] of above.entries()) {
          const made = this.made.get(holder + own.name) ?? ofProjects.get(holder + foldName(own.name));
          if (!made?.label.at) continue;
          const { label } = made;
          const extra = this.missingEntries(file, above.slice(0, level + 1), made.label.at).filter(
            (entry) => !label.extra?.some((had) => had.physical === entry.physical && had.project === entry.project),
          );
          label.promoted = { ...label.promoted, [file]: own.version };
          if (extra.length > 0) label.extra = [...(label.extra ?? []), ...extra];
          changed.add(made);
        }
      }
    }
    for (const { item, label, stamp } of changed) {
      const { user, time, comment } = stamp;
      this.importTx.record(item, { ...label, action: "promote" }, { user, time, comment });
    }
  }
}
