// What can be asked, and set, about one item.
import type { TaskOptions } from "../base/task.js";
import { eventsOfType } from "../store/events.js";
import type { Physical } from "../store/physical.js";
import { isSameUser } from "./accounts.js";
import { isDestroyed } from "./ancestry.js";
import { type At, parseAt } from "./at.js";
import { checkoutsOf } from "./checkouts.js";
import { type Changed, type Context, checkComment, type Database, type WriteOptions } from "./database.js";
import { type DirectoryEntry, directoryEntry, projectVersion } from "./directory.js";
import { CheckedOutError } from "./errors.js";
import { fileVersion, isBinary } from "./file-versions.js";
import { historyOf } from "./history.js";
import { type Item, listingOf, placesOf } from "./items.js";
import { ownLabel, recordLabel } from "./labels.js";
import type { ProjectPath } from "./paths.js";
import { itemsOf, oneItem } from "./select.js";

export interface Link {
  path: ProjectPath;
  pinned: number | null;
  deleted: boolean;
}

function linksOf(context: Context, physical: Physical): Link[] {
  return placesOf(context.view, physical)
    .filter((place) => context.access.may("read", place))
    .map(({ path, pin, deleted }) => ({ path, pinned: pin ?? null, deleted: Boolean(deleted) }));
}

/** The projects that share a file, as far as the user may read them. */
export function listLinks(db: Database, file: string, options: TaskOptions = {}): Promise<Link[]> {
  return db.read(options, (context) => linksOf(context, oneItem(context, file, { kind: "file" }).physical));
}

export interface BranchLine {
  physical: string;
  /** Empty for a destroyed file, or one that the user may not read. */
  links: Link[];
  version: number;
  destroyed: boolean;
  branchedFrom: { physical: string; version: number } | null;
}

/** A file's family of branches, each after the one that it came from. */
export function listBranches(db: Database, file: string, options: TaskOptions = {}): Promise<BranchLine[]> {
  return db.read(options, (context) => {
    const discarded = context.snapshot.discarded();
    const seen = new Set<Physical>();
    const oldest = (physical: Physical): Physical => {
      const from = context.view.facts(physical).branchedFrom?.physical;
      return from && !discarded.has(from) && seen.size < seen.add(from).size ? oldest(from) : physical;
    };
    const family = new Set([oldest(oneItem(context, file, { kind: "file" }).physical)]);
    const lines: BranchLine[] = [];
    for (const physical of family) {
      const { version, branchedFrom = null, branches = [] } = context.view.facts(physical);
      for (const branch of branches) if (!discarded.has(branch.physical)) family.add(branch.physical);
      lines.push({
        physical,
        links: linksOf(context, physical),
        version,
        destroyed: isDestroyed(context.view, physical),
        branchedFrom,
      });
    }
    return lines;
  });
}

export interface Properties extends DirectoryEntry {
  /** Who made the version, when, and why. */
  user: string;
  time: string;
  comment: string;
  type?: "text" | "binary";
  links?: Link[];
  contains?: { files: number; projects: number; deleted: number };
}

export function propertiesOf(context: Context, item: Item): Properties {
  const entry = directoryEntry(context, item, true);
  const made = historyOf(context, item).find(({ version, label }) => version === entry.version && label === undefined);
  const about = { ...entry, user: made?.user ?? "", time: made?.time ?? "", comment: made?.comment ?? "" };
  if (item.kind === "file") {
    return {
      ...about,
      type: isBinary(context, fileVersion(context, item)) ? "binary" : "text",
      links: linksOf(context, item.physical),
    };
  }
  const listing = listingOf(context.view, item);
  const live = listing.live();
  const files = live.filter(({ kind }) => kind === "file").length;
  return {
    ...about,
    contains: { files, projects: live.length - files, deleted: listing.unsorted().length - live.length },
  };
}

export function getProperties(
  db: Database,
  item: string,
  options: TaskOptions & { at?: At } = {},
): Promise<Properties[]> {
  return db.read(options, (context) =>
    itemsOf(context, [item], options.at).map((found) => {
      context.access.require("read", found);
      return propertiesOf(context, found);
    }),
  );
}

export interface FileType {
  path: ProjectPath;
  type: "text" | "binary";
}

/** Overrides what the content suggests. A binary file is never merged, and only one person can hold it. */
export function setFileType(
  db: Database,
  file: string,
  type: FileType["type"],
  options: WriteOptions = {},
): Promise<Changed<{ items: FileType[] }>> {
  return db.write(options, (context) => {
    const binary = type === "binary";
    const files = itemsOf(context, [file]).filter(({ kind }) => kind === "file");
    const items = (files.length > 0 ? files : [oneItem(context, file, { kind: "file" })]).map((found) => {
      context.access.require("checkout", found);
      const [, second] = checkoutsOf(context, found.physical);
      if (binary && second) throw new CheckedOutError(found.path, second);
      if (context.view.facts(found.physical).binary !== binary)
        context.tx.record(found.physical, { type: "filetype", binary });
      return { path: found.path, type };
    });
    return { items };
  });
}

export interface Comment {
  path: ProjectPath;
  version: number;
  label?: string;
  comment: string;
}

/** Replaces the comment of a version, or with `at: "label:NAME"` of the item's own label. The old text stays in the log. */
export function editComment(
  db: Database,
  item: string,
  comment: string,
  options: WriteOptions & { at?: At } = {},
): Promise<Changed<Comment>> {
  return db.write({ ...options, comment: undefined }, (context) => {
    checkComment(comment);
    const selector = options.at === undefined ? undefined : parseAt(options.at);
    if (selector?.by === "label") {
      const found = oneItem(context, item);
      context.access.require("add", found);
      const label = ownLabel(context, found, selector.name);
      recordLabel(context, label, "comment", comment);
      return { path: found.path, version: label.version, label: label.name, comment };
    }
    const found = oneItem(context, item, { at: options.at });
    const version = found.kind === "file" ? fileVersion(context, found).version : projectVersion(context, found);
    const author = eventsOfType(context.view.events(found.physical), "version").find(
      (event) => event.version === version,
    )?.user;
    context.access.require(author !== undefined && isSameUser(author, db.user) ? "checkout" : "add", found);
    context.tx.record(found.physical, { type: "comment", version, text: comment });
    return { path: found.path, version, comment };
  });
}
