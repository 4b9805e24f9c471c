// Share, branch, pin and rollback.
import { invalidArgument, VssError } from "../base/errors.js";
import { absenceOf } from "../store/facts.js";
import { usingAsync } from "../store/files.js";
import { openVersion } from "../store/versions.js";
import type { At } from "./at.js";
import { copyAsBranch, type NextVersion } from "./branch-copy.js";
import { checkoutsThrough, refuseIfHeldByOthers, releaseCheckout } from "./checkouts.js";
import type { Changed, Database, WriteContext, WriteOptions } from "./database.js";
import { claimName, entryFor, newItem, removeEntry, setEntry } from "./entries.js";
import { CheckedOutError, pinned } from "./errors.js";
import { type FileVersion, fileVersion } from "./file-versions.js";
import { type Item, itemIn } from "./items.js";
import { type ProjectPath, parentPath } from "./paths.js";
import { itemsOf, oneItem } from "./select.js";
import { type ItemRef, refTo, refuseSecondEntry } from "./structure.js";
import { wholeTree } from "./walk.js";

export interface VersionedRef extends ItemRef {
  version?: number;
  pinned?: true;
}

type Result = Promise<Changed<{ items: VersionedRef[] }>>;

export interface ShareOptions extends WriteOptions {
  /** The project to share into. The default is the current one. */
  to?: string;
  /** The name of a shared project's copy. */
  name?: string;
  recursive?: boolean;
  /** Share this version, pinned. */
  at?: At;
  /** Branch each file at once. */
  branch?: boolean;
}

async function shareFile(
  context: WriteContext,
  source: Item,
  project: Item,
  options: ShareOptions,
): Promise<VersionedRef> {
  const file = fileVersion(context, source);
  // A share lets the other project change the file, so it takes more than the right to read.
  context.access.require(options.branch ? "read" : "checkout", file);
  context.access.require("add", project);
  if (!options.branch) refuseSecondEntry(context, project, file);
  claimName(context, project, file.name);
  const physical = options.branch ? await copyAsBranch(context, file) : file.physical;
  const pin = !options.branch && (options.at !== undefined || file.pin) ? file.version : undefined;
  const entry = { physical, kind: file.kind, name: file.name, pin };
  setEntry(context.tx, project.physical, entry, options.branch ? "branch" : "share", { other: file.path });
  await context.task.step();
  return { ...refTo(itemIn(project, entry)), version: file.version, pinned: pin ? true : undefined };
}

/** Puts files in another project too. A project is shared as a new project that holds its files. */
export function shareItems(db: Database, item: string, options: ShareOptions = {}): Result {
  return db.write(options, async (context) => {
    const target = oneItem(context, options.to ?? ".", { kind: "project" });
    const items: VersionedRef[] = [];
    for (const source of itemsOf(context, [item], options.at)) {
      if (source.kind === "file") {
        if (options.name)
          throw invalidArgument(
            "A shared file has one name in all its projects.",
            "Share it with --branch and no new name, then rename it.",
          );
        items.push(await shareFile(context, source, target, options));
        continue;
      }
      const inside = wholeTree(context, source, { recursive: options.recursive === true });
      const top = newItem(context, target, options.name ?? source.name, "project");
      const copies = new Map<ProjectPath, Item>([[source.path, top]]);
      items.push(refTo(top));
      for (const one of inside) {
        const project = copies.get(parentPath(one.path)) ?? top;
        if (one.kind === "file") items.push(await shareFile(context, one, project, options));
        else if (options.recursive) {
          const copy = newItem(context, project, one.name, "project");
          copies.set(one.path, copy);
          items.push(refTo(copy));
        }
      }
    }
    return { items };
  });
}

/** Replaces the file's entry with a branch. The user's own check-out there goes with it. */
async function branchInPlace(context: WriteContext, file: FileVersion, next?: NextVersion): Promise<Item> {
  const { project, entry } = entryFor(context, file);
  const checkouts = checkoutsThrough(context, file);
  refuseIfHeldByOthers(context, file, checkouts);
  const physical = await copyAsBranch(context, file, next);
  for (const checkout of checkouts) {
    const { user, machine, folder, version, time, comment } = checkout;
    releaseCheckout(context, file.physical, checkout);
    context.tx.record(physical, { type: "checkout", project, folder, version }, { user, machine, time, comment });
  }
  removeEntry(context.tx, project, entry, "branch");
  setEntry(context.tx, project, { ...entry, physical, pin: undefined }, "branch");
  return { ...file, physical, pin: undefined };
}

function isShared({ view }: WriteContext, file: Item): boolean {
  return view.facts(file.physical).parents.length > 1;
}

function filesOf(context: WriteContext, written: string): Item[] {
  const files = itemsOf(context, [written]).filter(({ kind }) => kind === "file");
  return files.length > 0 ? files : [oneItem(context, written, { kind: "file" })];
}

/** The version that `at` names, of the file that stands at this path today. */
function ownVersion(context: WriteContext, file: Item, at: At): FileVersion {
  const then = fileVersion(context, oneItem(context, file.path, { at }));
  const own = fileVersion(context, { ...file, version: then.version });
  if (own.sha256 !== then.sha256) throw invalidArgument(`At ${at}, ${file.path} was another file than it is now.`);
  return own;
}

/** Gives a shared file its own history from here on, starting from its pinned or newest version. */
export function branchFiles(db: Database, file: string, options: WriteOptions = {}): Result {
  return db.write(options, async (context) => {
    const items: VersionedRef[] = [];
    for (const found of filesOf(context, file)) {
      context.access.require("add", found);
      if (!isShared(context, found)) {
        throw new VssError("NOT_SHARED", `${found.path} is in no other project, so there is nothing to branch from.`, {
          item: found.path,
          hint: "`vss share --branch` makes a branch in another project.",
        });
      }
      const at = fileVersion(context, found);
      items.push({ ...refTo(await branchInPlace(context, at)), version: at.version });
    }
    return { items };
  });
}

function setPins(db: Database, file: string, at: At | null | undefined, options: WriteOptions): Result {
  return db.write(options, (context) => {
    const items = filesOf(context, file).flatMap((found): VersionedRef[] => {
      context.access.require("add", found);
      const { project, entry } = entryFor(context, found);
      const newest = context.view.newest(found.physical).version;
      const pin = at === null ? undefined : at === undefined ? newest : ownVersion(context, found, at).version;
      if (pin === entry.pin) return [];
      const [checkout] = checkoutsThrough(context, found);
      if (pin && checkout) throw new CheckedOutError(found.path, checkout);
      const gap = pin && absenceOf(context.view.facts(found.physical), pin);
      if (gap) throw invalidArgument(`Version ${pin} of ${found.path} is ${gap.reason}, so it cannot be pinned.`);
      setEntry(context.tx, project, { ...entry, pin }, pin ? "pin" : "unpin");
      return [{ ...refTo(found), version: pin ?? newest, pinned: pin ? true : undefined }];
    });
    return { items };
  });
}

/** Holds the file at one version in this project alone. The default is its newest. */
export function pinFiles(db: Database, file: string, options: WriteOptions & { at?: At } = {}): Result {
  return setPins(db, file, options.at, options);
}

export function unpinFiles(db: Database, file: string, options: WriteOptions = {}): Result {
  return setPins(db, file, null, options);
}

/** Adds a version with the old content. A shared file is branched first, so that other projects are not affected. */
export function rollbackFile(db: Database, file: string, at: At, options: WriteOptions = {}): Result {
  return db.write(options, async (context) => {
    const { tx, snapshot, task } = context;
    const found = oneItem(context, file, { kind: "file" });
    context.access.require("destroy", found);
    if (found.pin) throw pinned(found.path, found.pin);
    const [old, newest] = [ownVersion(context, found, at), fileVersion(context, found)];
    if (old.sha256 === newest.sha256 && old.mode === newest.mode) return { items: [] };
    const [held] = checkoutsThrough(context, found);
    if (held) throw new CheckedOutError(found.path, held);
    const about = {
      action: "rollback",
      mtime: old.mtime,
      mode: old.mode,
      binary: old.binary,
      project: parentPath(found.path),
    } as const;
    return usingAsync(await openVersion(snapshot, old, task), async (content) => {
      const item = isShared(context, found) ? await branchInPlace(context, newest, { content, about }) : found;
      if (item === found) await tx.addVersion(found.physical, content, about);
      return { items: [{ ...refTo(item), version: newest.version + 1 }] };
    });
  });
}
