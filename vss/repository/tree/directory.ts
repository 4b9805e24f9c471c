// Listing and reading what is in the database.
import { invalidArgument, VssError } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { compareMoments, type Kind, type Mode } from "../../store/format/events.js";
import { indexOf, isPhysical } from "../../store/format/physical.js";
import { streamVersion } from "../../store/read/read-version.js";
import type { Context, Database } from "../database/database.js";
import { type Item, itemAt, placesOf } from "../model/items.js";
import { isDestroyed } from "../model/parent-projects.js";
import type { ProjectPath } from "../model/paths.js";
import type { At } from "../model/version-selector.js";
import { contentOf, type FileVersion, fileVersion } from "../select/file-versions.js";
import { distinct, oneItem, targetsOf } from "../select/select-items.js";
import { walk } from "../select/walk.js";
import { type CheckoutInfo, checkoutInfo, checkoutsOf } from "./checkouts.js";
import { type ItemRef, refTo } from "./entries.js";

export interface DirectoryEntry {
  path: ProjectPath;
  kind: Kind;
  physical: string;
  version: number;
  /** Null for a project. */
  size: number | null;
  sha256: string | null;
  /** The file's modification time: ISO 8601, UTC. */
  modified?: string;
  mode?: Mode;
  pinned?: true;
  deleted?: true;
  /** With `extended`. */
  shared?: boolean;
  checkouts?: CheckoutInfo[];
}

export interface DirectoryOptions extends TaskOptions {
  recursive?: boolean;
  at?: At;
  /** Only the deleted items. */
  deleted?: boolean;
  /** Also who holds each file, and whether it is shared. */
  extended?: boolean;
  noFiles?: boolean;
}

export function projectVersion({ view }: Context, { physical, asOf }: Item): number {
  if (!asOf) return view.facts(physical).version;
  const versions = view
    .events(physical)
    .flatMap((event) =>
      (event.type === "create" || event.type === "entry") && compareMoments(event, asOf.moment) <= 0
        ? [event.version]
        : [],
    );
  return versions.at(-1) ?? 1;
}

export function directoryEntry(context: Context, item: Item, extended = false): DirectoryEntry {
  const deleted = item.deleted ? true : undefined;
  if (item.kind === "project")
    return { ...refTo(item), version: projectVersion(context, item), size: null, sha256: null, deleted };
  const { version, size, sha256, mtime, mode } = fileVersion(context, item);
  const modified = new Date(mtime).toISOString();
  const entry: DirectoryEntry = {
    ...refTo(item),
    version,
    size,
    sha256,
    modified,
    mode,
    pinned: item.pin ? true : undefined,
    deleted,
  };
  if (!extended) return entry;
  const shared = context.view.facts(item.physical).parents.length > 1;
  return { ...entry, shared, checkouts: checkoutsOf(context, item.physical).map(checkoutInfo) };
}

/** A project's files, then its projects. */
export function listDirectory(db: Database, project = ".", options: DirectoryOptions = {}): Promise<DirectoryEntry[]> {
  const { recursive, at, deleted = false, extended, noFiles } = options;
  return db.read(options, async (context) => {
    // A deleted project is one entry: what lies in it comes back with it.
    const walking = { recursive, withDeleted: deleted, enter: (inside: Item) => !inside.deleted };
    const entries: DirectoryEntry[] = [];
    for (const target of targetsOf(context, project, at)) {
      for (const item of walk(context, target, walking)) {
        if (Boolean(item.deleted) !== deleted || (noFiles && item.kind === "file")) continue;
        entries.push(directoryEntry(context, item, extended));
        await context.task.step();
      }
    }
    return entries;
  });
}

export interface ViewOptions extends TaskOptions {
  at?: At;
}

/** A version's exact bytes, in memory. For a file that may be huge, use `streamFile`. */
export function readFile(db: Database, file: string, options: ViewOptions = {}): Promise<Buffer> {
  return db.read(options, (context) => {
    const found = fileVersion(context, oneItem(context, file, { at: options.at, kind: "file" }));
    if (found.size >= 2 ** 31)
      throw invalidArgument(`${found.path} is too large to hold in memory.`, "Use streamFile.");
    return contentOf(context, found);
  });
}

/** Hands a version to `write` in pieces, which `write` may keep. The whole of it is proved before the first. */
export function streamFile(
  db: Database,
  file: string,
  write: (piece: Buffer, of: DirectoryEntry) => unknown,
  options: ViewOptions = {},
): Promise<DirectoryEntry> {
  return db.read(options, (context) =>
    streamOf(context, fileVersion(context, oneItem(context, file, { at: options.at, kind: "file" })), write),
  );
}

export async function streamOf(
  context: Context,
  found: FileVersion,
  write: (piece: Buffer, of: DirectoryEntry) => unknown,
): Promise<DirectoryEntry> {
  const entry = directoryEntry(context, found);
  context.task.begin("Checking", found.size, "bytes");
  for await (const block of streamVersion(context.snapshot, found, context.task)) {
    await write(Buffer.from(block), entry);
    context.task.throwIfAborted();
  }
  return entry;
}

export interface PhysicalName extends ItemRef {
  deleted?: true;
}

function placesNamed(context: Context, written: string): Item[] | undefined {
  const physical = written.toLowerCase().replace(/\.[ab]$/, "");
  if (!isPhysical(physical) || itemAt(context.view, context.db.resolve(context, written))) return undefined;
  if (indexOf(physical) > indexOf(context.snapshot.head.commit.lastPhysical)) return undefined;
  if (isDestroyed(context.view, physical)) throw new VssError("DESTROYED", `The item ${physical} has been destroyed.`);
  const places = placesOf(context.view, physical).filter((place) => context.access.may("read", place));
  return places.length > 0 ? places : undefined;
}

/** The physical names of an item and what lies in it, or the paths of a physical name. */
export function physicalNames(
  db: Database,
  item = ".",
  options: TaskOptions & { recursive?: boolean } = {},
): Promise<PhysicalName[]> {
  const { recursive } = options;
  return db.read(options, (context) => {
    const targets =
      placesNamed(context, item)?.map((place) => ({ item: place, mask: undefined })) ?? targetsOf(context, item);
    const items = targets.flatMap((target) => {
      context.access.require("read", target.item);
      const inside = recursive || target.mask ? [...walk(context, target, { recursive })] : [];
      return target.mask ? inside : [target.item, ...inside];
    });
    return distinct(items).map((found) => ({ ...refTo(found), deleted: found.deleted ? true : undefined }));
  });
}
