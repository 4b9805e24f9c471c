// What has happened lately, from the journal.
import { invalidArgument } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { eventsOfType, type ItemEvent, type Kind } from "../../store/format/events.js";
import type { JournalEvent } from "../../store/format/journal.js";
import { type Physical, ROOT } from "../../store/format/physical.js";
import type { Context, Database } from "../database/database.js";
import { detailsOf } from "../history/history.js";
import type { Item } from "../model/items.js";
import { isDestroyed, projectsAbove } from "../model/parent-projects.js";
import { type ProjectPath, ROOT_PATH } from "../model/paths.js";
import type { At } from "../model/version-selector.js";
import { oneItem } from "../select/select-items.js";
import {
  lastPlace,
  mayReadProject,
  readablePlaces,
  readsEverything,
  type ShownPlace,
  shownPlace,
  unlessLost,
  whereIs,
  withoutHiddenPath,
} from "./readable.js";

export interface ChangeAction {
  /** As in `HistoryEntry`, like `label` and `detail`. */
  action: string;
  /** Null for an item whose log is gone. */
  path: ProjectPath | null;
  kind: Kind;
  /** The version that a check-in made. */
  version?: number;
  label?: string;
  detail?: string;
  /** Null for an item that is destroyed. */
  now: ShownPlace | null;
}

export interface ChangeSummary {
  change: number;
  user: string;
  time: string;
  comment: string;
  /** The first of `total`. */
  actions: ChangeAction[];
  total: number;
}

export interface ChangesOptions extends TaskOptions {
  /** Only what happened in and below this project, up to `at`. */
  within?: string;
  at?: At;
  /** The newest and the oldest change to look at. */
  through?: number;
  since?: number;
  limit?: number;
  actionsEach?: number;
}

/** The journal reads only forwards, so it is taken in stretches, each twice as long as the one after it. */
function* changesBackwards({ snapshot }: Context, through: number, since: number): Generator<JournalEvent[]> {
  for (let last = through, stretch = 32; last >= since; stretch = Math.min(2 * stretch, 4096)) {
    const byChange = new Map<number, JournalEvent[]>();
    let first = last;
    for (const { commit, events } of snapshot.journal(Math.max(since - 1, last - stretch), last)) {
      first = Math.min(first, commit.first);
      for (const logged of events) {
        const { change } = logged.event;
        // A branch's copy of its earlier history has the numbers of earlier changes.
        if (change < Math.max(commit.first, since) || change > last || !isReportable(logged)) continue;
        const group = byChange.get(change) ?? [];
        byChange.set(change, group);
        group.push(logged);
      }
    }
    for (const [, events] of [...byChange].sort(([a], [b]) => b - a)) yield events;
    // A pause for the caller, also where a long stretch holds nothing.
    yield [];
    last = first - 1;
  }
}

/** Adding, creating and branching stand in the project's log as well as the item's, and count once. */
function isReportable({ physical, event }: JournalEvent): boolean {
  if (event.type === "version") return event.action !== "add" && !event.inherited;
  if (event.type === "create") return physical === ROOT;
  return event.type !== "branch" && detailsOf(event, ROOT_PATH, 0) !== undefined;
}

class Describer {
  private readonly isUnrestricted: boolean;
  private readonly places = new Map<Physical, Item | undefined>();

  constructor(
    private readonly context: Context,
    private readonly within: Physical,
  ) {
    this.isUnrestricted = within === ROOT && readsEverything(context);
  }

  private isWithin({ kind, physical, parent = ROOT }: Item): boolean {
    const above = unlessLost(() => [...projectsAbove(this.context.view, kind === "project" ? physical : parent)]);
    return above?.includes(this.within) === true;
  }

  private findPlace(physical: Physical): Item | undefined {
    const { context } = this;
    if (!unlessLost(() => isDestroyed(context.view, physical)))
      return readablePlaces(context, physical).find((place) => this.isWithin(place));
    const last = lastPlace(context, physical);
    return last && context.access.may("read", last) && this.isWithin(last) ? last : undefined;
  }

  private placeOf(physical: Physical): Item | undefined {
    if (!this.places.has(physical)) this.places.set(physical, this.findPlace(physical));
    return this.places.get(physical);
  }

  isShown({ physical, event }: JournalEvent): boolean {
    if (this.isUnrestricted) return true;
    if (event.type === "entry" && event.kind === "project") {
      if (!mayReadProject(this.context, event.physical) && !readsEverything(this.context)) return false;
    }
    return this.placeOf(physical) !== undefined;
  }

  private nowOf(physical: Physical, event: ItemEvent): ShownPlace | null {
    if (event.type !== "entry") return whereIs(this.context, physical);
    const here = readablePlaces(this.context, event.physical).find(({ parent }) => parent === physical);
    return here ? shownPlace(here) : whereIs(this.context, event.physical);
  }

  action({ physical, event }: JournalEvent): ChangeAction {
    const place = this.placeOf(physical);
    const details = detailsOf(event, place?.path ?? ROOT_PATH, 0);
    const isVersion = event.type === "version";
    return {
      action: details?.action ?? event.type,
      path: place ? (details?.item ?? place.path) : null,
      kind: details?.itemKind ?? place?.kind ?? "file",
      version: isVersion ? event.version : undefined,
      label: details?.label,
      detail: isVersion ? undefined : withoutHiddenPath(this.context, details?.detail),
      now: this.nowOf(physical, event),
    };
  }

  /** As it was last edited. */
  comment({ physical, event }: JournalEvent): string {
    const hasVersion = event.type === "version" || event.type === "entry";
    const log = hasVersion ? unlessLost(() => this.context.view.events(physical)) : undefined;
    const edit = eventsOfType(log ?? [], "comment").findLast(({ version }) => hasVersion && version === event.version);
    return edit?.text ?? event.comment ?? "";
  }
}

/** Newest first. Changes that only hold or release files, or that touch nothing readable, are left out. */
export function recentChanges(
  db: Database,
  options: ChangesOptions = {},
): Promise<{ changes: ChangeSummary[]; hasMore: boolean }> {
  const { within, at, since = 1, limit = 50, actionsEach = Infinity } = options;
  return db.read(options, async (context) => {
    if (since < 1) throw invalidArgument("Changes are numbered from 1.");
    const project = within === undefined ? undefined : oneItem(context, within, { at, kind: "project" });
    const newest = Math.min(context.snapshot.change, project?.asOf?.moment.change ?? Infinity);
    const describer = new Describer(context, project?.physical ?? ROOT);
    const changes: ChangeSummary[] = [];
    for (const events of changesBackwards(context, Math.min(options.through ?? newest, newest), since)) {
      await context.task.step();
      const shown = events.filter((logged) => describer.isShown(logged));
      const [first] = shown;
      if (!first) continue;
      if (changes.length === limit) return { changes, hasMore: true };
      changes.push({
        change: first.event.change,
        user: first.event.user,
        time: new Date(first.event.time).toISOString(),
        comment: describer.comment(first),
        actions: shown.slice(0, actionsEach).map((logged) => describer.action(logged)),
        total: shown.length,
      });
    }
    return { changes, hasMore: false };
  });
}
