import { foldName } from "../../base/text.js";
import { ancestry } from "../../repository/ancestry.js";
import { listingOf } from "../../repository/items.js";
import { compareMoments, type EventBody, type Moment, momentOf } from "../../store/events.js";
import type { Physical } from "../../store/physical.js";
import type { Beat } from "./beats.js";
import type { ImportStamp, Ledger } from "./ledger.js";

interface Made {
  item: Physical;
  label: EventBody<"label">;
  stamp: ImportStamp;
}

export class LabelReplay {
  /** By item and exact name. */
  readonly made = new Map<string, Made>();

  constructor(private readonly ledger: Ledger) {}

  replay({ item: { physical, kind }, entry }: Beat): void {
    if (!entry?.label) return;
    const { ledger } = this;
    const item = ledger.item(physical, kind);
    const key = item + entry.label;
    const label: EventBody<"label"> = {
      type: "label",
      action: this.made.has(key) ? "move" : "set",
      name: entry.label,
      version: kind === "file" ? entry.version : ledger.versionOf(item),
      at: kind === "file" ? undefined : momentOf(ledger.stamp),
    };
    const comment = entry.labelComment || (entry.action.type === "label" && entry.comment) || undefined;
    const stamp = { ...ledger.stamp, comment };
    ledger.record(item, label, stamp);
    this.made.set(key, { item, label, stamp });
  }

  /** The entries that put a file, and any newer projects above it, into the tree of that moment. */
  private missingEntries(file: Physical, above: Physical[], moment: Moment): NonNullable<Made["label"]["extra"]> {
    const { tx } = this.ledger;
    const missing = [];
    let physical = file;
    for (const project of above) {
      const then = listingOf(tx, { physical: project, asOf: { moment } }).get(physical);
      const now = this.ledger.entry(project, physical);
      if (!now || (then && !then.deleted)) break;
      missing.push({ project, physical, kind: now.kind, name: now.name });
      if (compareMoments(tx.events(project)[0] ?? moment, moment) <= 0) break;
      physical = project;
    }
    return missing;
  }

  /** In SourceSafe, a file's label with the name of a project's label above it puts that version into the project's. */
  promote(): void {
    const { tx } = this.ledger;
    const all = [...this.made.values()];
    const ofProjects = new Map(all.map((made) => [made.item + foldName(made.label.name), made]));
    const changed = new Set<Made>();
    for (const { item: file, label: own } of all.filter(({ label }) => !label.at)) {
      for (const { project } of tx.facts(file).parents.filter(({ deleted }) => !deleted)) {
        const above = [...ancestry(tx, project)];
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
      this.ledger.record(item, { ...label, action: "promote" }, { user, time, comment });
    }
  }
}
