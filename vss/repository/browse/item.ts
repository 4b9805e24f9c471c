// One item with all that a window shows about it.
import { codeOf, messageOf } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { eventsOfType } from "../../store/format/events.js";
import { absenceOf } from "../../store/format/facts.js";
import type { Context, Database } from "../database/database.js";
import { type HistoryEntry, historyOf } from "../history/history.js";
import type { Item } from "../model/items.js";
import { parentsOf } from "../model/parent-projects.js";
import { namesIn, type ProjectPath, pathFrom, ROOT_PATH } from "../model/paths.js";
import { type At, parseAt } from "../model/version-selector.js";
import { type FileVersion, fileVersion } from "../select/file-versions.js";
import { depthInLabel } from "../select/item-as-of.js";
import { oneItem } from "../select/select-items.js";
import { childrenOf } from "../select/walk.js";
import { type DirectoryEntry, directoryEntry } from "../tree/directory.js";
import { refTo } from "../tree/entries.js";
import { readablePlaces, type ShownPlace, shownPlace, withoutHiddenPath } from "./readable.js";

/** `at` says which item the path means, and `version` which of its versions. So a deleted file's can be named too. */
export interface BrowseOptions extends TaskOptions {
  at?: At;
  version?: number;
}

export function fileAt(context: Context, path: string, { at, version }: BrowseOptions): FileVersion {
  const file = oneItem(context, path, { at, kind: "file" });
  return fileVersion(context, { ...file, version: version ?? file.version });
}

export interface BrowsedEntry extends Omit<DirectoryEntry, "sha256"> {
  /** For a deleted item: the last change that had it. */
  at?: string;
  /** Why nothing more is known about it. */
  damage?: string;
}

export interface BrowsedItem extends DirectoryEntry {
  /** The moment that is shown, in a form that also holds for the items around it. */
  at?: string;
  /** The item in and below which `at` has a meaning: the labelled one, or `$/`. */
  scope: ProjectPath;
  /** Its path today, unless it is deleted. */
  today: ProjectPath | null;
  /** A project's projects, then its files. */
  entries: BrowsedEntry[];
}

/** A past tree shows the shares of its time, and no check-outs. */
function entryAsOf(context: Context, item: Item): DirectoryEntry {
  const { view } = context;
  const { physical, kind, asOf } = item;
  const entry = directoryEntry(context, item, !asOf);
  if (!asOf || kind === "project") return entry.checkouts?.length === 0 ? { ...entry, checkouts: undefined } : entry;
  const moment = view.facts(physical).commit < asOf.moment.change ? undefined : asOf.moment;
  return { ...entry, shared: parentsOf(view, physical, moment).length > 1 };
}

function browsedEntry(context: Context, item: Item): BrowsedEntry {
  const { at }: ShownPlace = shownPlace(item);
  try {
    const { sha256, ...entry } = entryAsOf(context, item);
    return { ...entry, at };
  } catch (error) {
    if (codeOf(error) !== "DAMAGED") throw error;
    return { ...refTo(item), version: 0, size: null, deleted: at ? true : undefined, at, damage: messageOf(error) };
  }
}

export function readableChildren(context: Context, project: Item, withDeleted?: boolean): Item[] {
  return childrenOf(context, project, { withDeleted }).filter((child) => context.access.may("read", child));
}

/** A project's version number says nothing about other items, and a change's number does. */
function momentShown({ asOf }: Item, at: At | undefined): string | undefined {
  if (at === undefined) return undefined;
  return asOf && parseAt(at).by === "version" ? `change:${asOf.moment.change}` : String(at);
}

function scopeOf(context: Context, item: Item): ProjectPath {
  if (!item.asOf) return item.version === undefined ? ROOT_PATH : item.path;
  if (!item.asOf.label) return ROOT_PATH;
  const [project, own] = item.kind === "file" ? [item.parent ?? item.physical, 1] : [item.physical, 0];
  const depth = depthInLabel(context, project, item.asOf);
  const names = namesIn(item.path);
  return depth === undefined ? item.path : pathFrom(names.slice(0, Math.max(0, names.length - depth - own)));
}

export function browseItem(
  db: Database,
  path: string,
  options: BrowseOptions & { deleted?: boolean } = {},
): Promise<BrowsedItem> {
  return db.read(options, async (context) => {
    const item = oneItem(context, path, { at: options.at });
    const children = item.kind === "project" ? readableChildren(context, item, options.deleted) : [];
    const entries: BrowsedEntry[] = [];
    for (const child of children.sort((a, b) => Number(a.kind === "file") - Number(b.kind === "file"))) {
      entries.push(browsedEntry(context, child));
      await context.task.step();
    }
    const live = readablePlaces(context, item.physical).filter(({ deleted }) => !deleted);
    const today = live.find(({ parent }) => parent === item.parent) ?? live[0];
    return {
      ...entryAsOf(context, { ...item, version: options.version ?? item.version }),
      at: momentShown(item, options.at),
      scope: scopeOf(context, item),
      today: today?.path ?? null,
      entries,
    };
  });
}

export interface FileEvent extends HistoryEntry {
  /** For an entry that made a version. */
  size?: number;
  /** Why that version's content is not in the database. */
  absent?: "archived" | "lost" | "destroyed";
}

/** The whole history, newest first, of the file that the path meant at `at`. */
export function fileHistory(db: Database, path: string, options: BrowseOptions = {}): Promise<FileEvent[]> {
  return db.read(options, (context) => {
    const file = oneItem(context, path, { at: options.at, kind: "file" });
    const facts = context.view.facts(file.physical);
    const versions = eventsOfType(context.view.events(file.physical), "version");
    const sizes = new Map(versions.map(({ version, size }) => [version, size]));
    return historyOf(context, file)
      .map(({ moment, ...entry }): FileEvent => {
        if (entry.label !== undefined || entry.action === "branch") return entry;
        const detail = withoutHiddenPath(context, entry.detail);
        return { ...entry, detail, size: sizes.get(entry.version), absent: absenceOf(facts, entry.version)?.reason };
      })
      .reverse();
  });
}
