// Which items an archive needs, and how much of each one's history.

import type { Context } from "../../repository/database/database.js";
import type { Item } from "../../repository/model/items.js";
import { isDestroyed } from "../../repository/model/parent-projects.js";
import {
  compareMoments,
  endOf,
  eventsOfType,
  type ItemEvent,
  type Kind,
  type Moment,
} from "../../store/format/events.js";
import type { Entry } from "../../store/format/listing.js";
import type { Physical } from "../../store/format/physical.js";

export const ALWAYS = endOf(Number.MAX_SAFE_INTEGER);

export interface Reached {
  physical: Physical;
  kind: Kind;
  /** Its own history in the source. Empty once its log has been discarded. */
  events: readonly ItemEvent[];
  /** The last moment at which it lay in the archived tree. Undefined for the original of a branch that never did. */
  until: Moment | undefined;
  /** Where it lay then. */
  home?: { project: Physical; entry: Entry };
  /** It still lies there at the archive's own moment. */
  isMember: boolean;
  isDestroyed: boolean;
}

export const isBy = (moment: Moment, until: Moment): boolean => compareMoments(moment, until) <= 0;

/** The events of those labels that end up within the cut. A label counts by the state that it names, whenever it was set. */
export function labelsWithin(
  events: readonly ItemEvent[],
  isWithin: (label: ItemEvent<"label">) => boolean,
): Array<ItemEvent<"label">> {
  const labels = eventsOfType(events, "label");
  const last = new Map(labels.map((label) => [label.name, label]));
  return labels.filter((label) => isWithin(label) && isWithin(last.get(label.name) ?? label));
}

export function projectLabels({ events, until }: Reached): Array<ItemEvent<"label">> {
  return labelsWithin(events, ({ at }) => at !== undefined && until !== undefined && isBy(at, until));
}

/** Old labels show what has since been moved out or branched away, so all that ever lay in the tree is reached. */
export class Reach {
  readonly items = new Map<Physical, Reached>();
  private readonly discarded: ReadonlySet<Physical>;
  private readonly waiting: Reached[] = [];

  constructor(private readonly context: Context) {
    this.discarded = context.snapshot.discarded();
  }

  private item(physical: Physical, kind: Kind): Reached {
    const { view } = this.context;
    const item = this.items.get(physical) ?? {
      physical,
      kind,
      events: this.discarded.has(physical) ? [] : view.events(physical),
      until: undefined,
      isMember: false,
      isDestroyed: this.discarded.has(physical) || isDestroyed(view, physical),
    };
    this.items.set(physical, item);
    return item;
  }

  private reach(entry: Entry, project: Physical | undefined, until: Moment, isMember: boolean): void {
    const item = this.item(entry.physical, entry.kind);
    const order = item.until ? compareMoments(until, item.until) || Number(isMember) - Number(item.isMember) : 1;
    if (order <= 0) return;
    Object.assign(item, { until, isMember, home: project && { project, entry } });
    if (item.kind === "project") this.waiting.push(item);
  }

  /** What promotions added to a label's tree. */
  addExtra({ at, extra = [] }: Pick<ItemEvent<"label">, "at" | "extra">): void {
    for (const { project, ...entry } of extra) if (at && this.items.has(project)) this.reach(entry, project, at, false);
  }

  addRoot({ physical, kind, name }: Item, until: Moment): void {
    this.reach({ physical, kind, name }, undefined, until, true);
  }

  async spread(): Promise<void> {
    for (let project = this.waiting.pop(); project?.until; project = this.waiting.pop()) {
      const { until, physical, isMember } = project;
      const entries = eventsOfType(project.events, "entry").filter((event) => isBy(event, until));
      for (const last of new Map(entries.map((event) => [event.physical, event])).values()) {
        this.reach(last, physical, last.gone ? last : until, isMember && !last.gone);
      }
      for (const label of projectLabels(project)) this.addExtra(label);
      await this.context.task.step(0);
    }
  }

  /** A branch has its own copy of its earlier content, and needs its originals only to stay related to its siblings. */
  addOriginals(): void {
    for (const { events } of this.items.values()) {
      for (const { from } of eventsOfType(events, "branch")) this.item(from.physical, "file");
    }
  }
}
