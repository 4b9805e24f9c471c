import type { TaskOptions } from "../../base/task.js";
import { compareMoments, eventsOfType, type ItemEvent, type Moment } from "../../store/format/events.js";
import type { Context, Database } from "../database/database.js";
import { isSameUser } from "../model/accounts.js";
import { type Item, placesOf } from "../model/items.js";
import { projectsAbove } from "../model/parent-projects.js";
import { childPath, type ProjectPath } from "../model/paths.js";
import { type At, parseAt, parseDate } from "../model/version-selector.js";
import { fileVersion } from "../select/file-versions.js";
import { itemAsOf } from "../select/item-as-of.js";
import { distinct, noMatch, targetsOf } from "../select/select-items.js";
import { walk } from "../select/walk.js";

export interface HistoryEntry {
  /** The item whose history this is part of. */
  path: ProjectPath;
  kind: Item["kind"];
  version: number;
  change: number;
  /**
   * For a file: add, checkin, merge, rollback or branch. For a project: create, release, or what happened to one of its
   * entries (add, delete, recover, rename, move-in, move-out, share, branch, pin, unpin, destroy, purge, archive, restore,
   * repair). For either: label, label-move, label-promote or label-remove.
   */
  action: string;
  user: string;
  /** ISO 8601, UTC. */
  time: string;
  comment: string;
  /** The entry that a project's action concerns. */
  item?: ProjectPath;
  itemKind?: Item["kind"];
  label?: string;
  /** The project of a check-in, an old name, the other side of a move or share, a pinned version, or a release's point. */
  detail?: string;
}

export interface HistoryOptions extends TaskOptions {
  recursive?: boolean;
  /** The newest and the oldest point to show, both included. */
  at?: At;
  since?: At;
  /** Only what this user did. */
  by?: string;
  /** Only labels, with those that a file inherits from its projects. */
  labelsOnly?: boolean;
  /** Leave out the histories of files, when the item is a project. */
  noFiles?: boolean;
  limit?: number;
}

type Details = Pick<HistoryEntry, "action" | "version" | "item" | "itemKind" | "label" | "detail">;

export function detailsOf(event: ItemEvent, path: ProjectPath, version: number): Details | undefined {
  switch (event.type) {
    case "version":
      return { action: event.action, version: event.version, detail: event.project };
    case "branch":
      return { action: "branch", version: event.from.version };
    case "create":
      return { action: "create", version: event.version };
    case "entry": {
      // A branch replaces one entry with another, and that is one action.
      if (event.action === "branch" && event.gone) return undefined;
      const detail = event.action === "pin" ? String(event.pin) : event.other;
      return {
        action: event.action,
        version: event.version,
        item: childPath(path, event.name),
        itemKind: event.kind,
        detail,
      };
    }
    case "label": {
      const action = event.action === "set" ? "label" : `label-${event.action}`;
      return event.action === "comment" ? undefined : { action, version: event.version, label: event.name };
    }
    case "release":
      return { action: "release", version, label: event.label, detail: event.point };
    default:
      return undefined;
  }
}

export type OrderedEntry = HistoryEntry & { moment: Moment };

export function entryFrom(
  event: ItemEvent,
  item: Pick<Item, "path" | "kind">,
  details: Details,
  comment = event.comment ?? "",
): OrderedEntry {
  const { version, action, ...rest } = details;
  const { change, user } = event;
  const time = new Date(event.time).toISOString();
  return { path: item.path, kind: item.kind, version, change, action, user, time, comment, ...rest, moment: event };
}

/** One item's history, oldest first, with comments as they were last edited. */
export function historyOf({ view }: Context, item: Item): OrderedEntry[] {
  const events = view.events(item.physical);
  const comments = new Map(eventsOfType(events, "comment").map(({ version, text }) => [version, text]));
  let version = 0;
  return events.flatMap((event, index) => {
    const details = detailsOf(event, item.path, version);
    if (!details) return [];
    if (event.type === "label") {
      const later = eventsOfType(events.slice(index + 1), "label").filter(({ name }) => name === event.name);
      const end = later.findIndex(({ action }) => action !== "comment" && action !== "promote");
      const edit = later.slice(0, end < 0 ? undefined : end).findLast(({ action }) => action === "comment");
      return [entryFrom(event, item, details, edit ? (edit.comment ?? "") : undefined)];
    }
    version = details.version;
    const isVersion = event.type !== "release" && event.type !== "branch";
    return [entryFrom(event, item, details, isVersion ? comments.get(version) : undefined)];
  });
}

function inheritedLabels(context: Context, item: Item): OrderedEntry[] {
  const [created] = context.view.events(item.physical);
  const above = item.parent ? [...projectsAbove(context.view, item.parent)] : [];
  return above
    .flatMap((project) => placesOf(context.view, project))
    .filter((project) => context.access.may("read", project))
    .flatMap((project) => historyOf(context, project))
    .filter((entry) => entry.label !== undefined && created && compareMoments(entry.moment, created) >= 0);
}

/** How an entry lies relative to a point in the item's history: below zero before it, above zero after it. */
function comparer(context: Context, item: Item, at: At): (entry: OrderedEntry) => number {
  const selector = parseAt(at);
  if (selector.by === "date") return (entry) => Date.parse(entry.time) - selector.time;
  if (selector.by === "change") return (entry) => entry.change - selector.change;
  const then = itemAsOf(context, item.path, selector);
  const moment = then.asOf?.moment;
  if (item.kind === "project" && moment) return (entry) => compareMoments(entry.moment, moment);
  const { version } = fileVersion(context, then);
  return (entry) => (entry.kind === "file" ? entry.version - version : 0);
}

/** Newest first, by change number and never by a clock. */
export function history(db: Database, item: string, options: HistoryOptions = {}): Promise<HistoryEntry[]> {
  const { recursive, at, since, by, labelsOnly, noFiles, limit } = options;
  return db.read(options, async (context) => {
    const entries: OrderedEntry[] = [];
    for (const target of targetsOf(context, item)) {
      const inside = [...walk(context, target, { recursive, withDeleted: recursive && !target.mask })];
      if (target.mask && inside.length === 0) throw noMatch(db.resolve(context, item));
      const own = inside.filter(({ kind }) => (kind === "file" ? !noFiles : recursive || target.mask));
      const upTo = at === undefined ? undefined : comparer(context, target.item, at);
      const from = since === undefined ? undefined : comparer(context, target.item, startOfPeriod(since));
      const found = labelsOnly ? inheritedLabels(context, target.item) : [];
      for (const one of distinct(target.mask ? own : [target.item, ...own])) {
        for (const entry of historyOf(context, one)) found.push(entry);
        await context.task.step();
      }
      for (const entry of found) if ((upTo?.(entry) ?? 0) <= 0 && (from?.(entry) ?? 0) >= 0) entries.push(entry);
    }
    return entries
      .filter((entry) => (!by || isSameUser(entry.user, by)) && (!labelsOnly || entry.action.startsWith("label")))
      .reverse()
      .sort((a, b) => compareMoments(b.moment, a.moment))
      .slice(0, limit)
      .map(({ moment, ...entry }) => entry);
  });
}

/** As the older end of a range, a day or a minute counts from its start. */
function startOfPeriod(at: At): At {
  const date = /^date:(.*)$/is.exec(String(at))?.[1];
  return date === undefined ? at : `date:${new Date(parseDate(date)).toISOString()}`;
}
