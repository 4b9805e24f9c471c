// The steps that change a project's list. Each writes both sides: the project's entry and the item's link.
import { VssError } from "../../base/errors.js";
import type { EventBody, Kind } from "../../store/format/events.js";
import type { Entry } from "../../store/format/listing.js";
import type { Physical } from "../../store/format/physical.js";
import type { OwnStamp, Transaction } from "../../store/write/transaction.js";
import type { Context, WriteContext } from "../database/database.js";
import { nameClash, wrongKind } from "../model/errors.js";
import { childNamed, type Item, itemIn, ROOT_ITEM } from "../model/items.js";
import { checkDepth, checkName, childPath, namesIn, type ProjectPath, windowsObjection } from "../model/paths.js";

export type EntryAction = EventBody<"entry">["action"];

export interface EntryNote {
  /** For history: the old name, the other project or the archive. */
  other?: string;
  stamp?: OwnStamp;
}

export function setEntry(
  tx: Transaction,
  project: Physical,
  entry: Entry,
  action: EntryAction,
  note: EntryNote = {},
): void {
  const { physical, kind, name, deleted, pin } = entry;
  const version = tx.projectVersion(project);
  tx.record(
    project,
    { type: "entry", action, version, physical, kind, name, deleted, pin, other: note.other },
    note.stamp,
  );
  tx.record(physical, { type: "link", project, name, deleted: deleted ? true : undefined }, note.stamp);
}

export function removeEntry(
  tx: Transaction,
  project: Physical,
  entry: Entry,
  action: EntryAction,
  note: EntryNote = {},
): void {
  const { physical, kind, name } = entry;
  const version = tx.projectVersion(project);
  tx.record(
    project,
    { type: "entry", action, version, physical, kind, name, gone: true, other: note.other },
    note.stamp,
  );
  tx.record(physical, { type: "unlink", project }, note.stamp);
}

/** The entry behind an item that was reached through today's tree. */
export function entryFor({ view }: Context, item: Item): { project: Physical; entry: Entry } {
  const entry = item.parent && view.listing(item.parent).get(item.physical);
  if (!item.parent || !entry) {
    throw new VssError("ROOT_PROJECT", `${item.path} is the root project, and cannot be changed that way.`, {
      item: item.path,
    });
  }
  return { project: item.parent, entry };
}

/** Refuses a name that is invalid or taken, other than by `self`, and warns of one that Windows cannot hold. */
export function claimName({ view, task }: Context, project: Item, name: string, self?: Physical): void {
  checkName(name, project.path);
  const path = childPath(project.path, name);
  const existing = childNamed(view, project, name);
  if (existing && existing.physical !== self) throw nameClash(path, existing.path);
  const objection = windowsObjection(name);
  if (objection) task.warn(`Windows cannot hold the name of ${path}: ${objection}.`);
}

/** Makes an item in a project. A file still needs its first version. */
export function newItem(context: WriteContext, project: Item, name: string, kind: Kind): Item {
  const { tx, access } = context;
  access.require("add", project);
  claimName(context, project, name);
  if (kind === "project") checkDepth(namesIn(project.path).length + 1, childPath(project.path, name));
  const entry = { physical: tx.create(kind), kind, name };
  if (kind === "project") tx.record(entry.physical, { type: "create", version: 1 });
  setEntry(tx, project.physical, entry, "add");
  return itemIn(project, entry);
}

/** The project at the path, made along with those above it where they are missing. */
export function ensureProject(context: WriteContext, path: ProjectPath, onMade?: (project: Item) => void): Item {
  return namesIn(path).reduce((above, name) => {
    const existing = childNamed(context.view, above, name);
    if (existing?.kind === "file") throw wrongKind(existing.path, "project");
    if (existing) return existing;
    const made = newItem(context, above, name, "project");
    onMade?.(made);
    return made;
  }, ROOT_ITEM);
}

export interface ItemRef {
  path: ProjectPath;
  kind: Kind;
  physical: string;
}

export function refTo({ path, kind, physical }: Item): ItemRef {
  return { path, kind, physical };
}

/** Refuses to give a file a second entry in one project, deleted or not. */
export function refuseSecondEntry({ view }: Context, project: Item, file: Item): void {
  const entry = view.listing(project.physical).get(file.physical);
  if (!entry) return;
  const path = childPath(project.path, entry.name);
  throw new VssError(
    "ALREADY_SHARED",
    `${file.path} is already in ${project.path}${entry.deleted ? ", deleted" : ""}.`,
    {
      item: path,
      hint: entry.deleted ? "Use `vss recover` or `vss purge` on it first." : undefined,
    },
  );
}
