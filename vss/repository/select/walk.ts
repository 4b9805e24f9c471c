import { codeOf } from "../../base/errors.js";
import type { Physical } from "../../store/format/physical.js";
import type { Context } from "../database/database.js";
import { type Item, itemIn, listingOf } from "../model/items.js";
import { endlessProjects, isDestroyed } from "../model/parent-projects.js";
import { MAX_DEPTH } from "../model/paths.js";
import { versionOf } from "./file-versions.js";

/** What one argument of a command names: an item, or with a wildcard some of a project's items. */
export interface Target {
  item: Item;
  mask?: (name: string) => boolean;
  /** With a mask: the version number that is meant of each file. */
  version?: number;
}

export interface WalkOptions {
  recursive?: boolean;
  /** Also the deleted entries, and what lies in deleted projects. */
  withDeleted?: boolean;
  /** Whether to go into a project below the target. It is listed either way. */
  enter?: (project: Item) => boolean;
  /** A project that the user may not read. The default is to pass over it with a warning. */
  onDenied?: (project: Item) => void;
  /** An item of a past tree that has since been destroyed. The default is to leave it out with a warning. */
  onGone?: (item: Item) => void;
}

function branchHolding(context: Context, file: Physical, version: number): Physical | undefined {
  try {
    const { destroyed, branches = [] } = context.view.facts(file);
    if (!destroyed) return file;
    const holders = branches.filter((branch) => branch.version >= version);
    return holders.map(({ physical }) => branchHolding(context, physical, version)).find(Boolean);
  } catch (error) {
    if (codeOf(error) === "DESTROYED") return undefined;
    throw error;
  }
}

/** A branch keeps its earlier history, so it can stand in for its destroyed original in a past tree. */
export function standIn(context: Context, file: Item): Item | undefined {
  if (branchHolding(context, file.physical, 0) === undefined) return undefined;
  const version = versionOf(context, file)?.version;
  const physical = version === undefined ? undefined : branchHolding(context, file.physical, version);
  return physical && { ...file, physical, version };
}

export function childrenOf(context: Context, project: Item, options: WalkOptions = {}): Item[] {
  const { view, task } = context;
  const listing = listingOf(view, project);
  const items = (options.withDeleted ? listing.all() : listing.live()).map((entry) => itemIn(project, entry));
  if (!project.asOf) return items;
  const today = view.listing(project.physical);
  return items.flatMap((item) => {
    if (today.get(item.physical) || !isDestroyed(view, item.physical)) return [item];
    const other = item.kind === "file" ? standIn(context, item) : undefined;
    if (other) return [other];
    if (options.onGone) options.onGone(item);
    else task.warn(`${item.path} is left out: it has since been destroyed or archived.`);
    return [];
  });
}

function* below(
  context: Context,
  { item, mask, version }: Target,
  options: WalkOptions,
  depth: number,
): Generator<Item> {
  if (depth > 2 * MAX_DEPTH) throw endlessProjects(item.physical);
  const children = childrenOf(context, item, options);
  for (const child of children)
    if (child.kind === "file" && (!mask || mask(child.name))) yield version ? { ...child, version } : child;
  for (const child of children) {
    if (child.kind === "file") continue;
    const isWanted = !mask || (depth === 0 && mask(child.name));
    if (options.recursive && !context.access.may("read", child)) {
      if (options.onDenied) options.onDenied(child);
      else context.task.warn(`${child.path} is left out: ${context.access.user.name} lacks the read right on it.`);
      continue;
    }
    if (isWanted) yield child;
    if (options.recursive && options.enter?.(child) !== false)
      yield* below(context, { item: child, mask: isWanted ? undefined : mask, version }, options, depth + 1);
  }
}

/** The items of a target: a file itself, or a project's files and then each of its projects with what lies in it. */
export function* walk(context: Context, target: Target, options: WalkOptions = {}): Generator<Item> {
  context.access.require("read", target.item);
  if (target.item.kind === "file") yield target.item;
  else yield* below(context, target, options, 0);
}

/** For work that must have the whole tree or nothing. */
export function wholeTree(context: Context, item: Item, options: WalkOptions = {}): Item[] {
  const onDenied = (project: Item): void => context.access.require("read", project);
  return [...walk(context, { item }, { recursive: true, onDenied, ...options })];
}

export function filesIn(context: Context, target: Target, options: WalkOptions = {}): Item[] {
  return [...walk(context, target, options)].filter((item) => item.kind === "file");
}
