import { codeOf, invalidArgument, VssError } from "../../base/errors.js";
import { foldName } from "../../base/text.js";
import type { Kind } from "../../store/format/events.js";
import type { Context } from "../database/database.js";
import { notFound, wrongKind } from "../model/errors.js";
import { type Item, itemIn, requireItem } from "../model/items.js";
import { childPath, hasWildcard, namesIn, type ProjectPath, parentPath, pathBelow, wildcard } from "../model/paths.js";
import { type At, parseAt } from "../model/version-selector.js";
import { itemAsOf } from "./item-as-of.js";
import { childrenOf, type Target } from "./walk.js";

function lookUp(context: Context, path: ProjectPath, at: At | undefined): Item {
  return at === undefined ? requireItem(context.view, path) : itemAsOf(context, path, parseAt(at));
}

/** A name that really holds `*` or `?` is taken as it stands. */
function lookUpLiterally(context: Context, path: ProjectPath, at: At | undefined): Item | undefined {
  try {
    return lookUp(context, path, at);
  } catch (error) {
    if (hasWildcard(path) && ["NOT_FOUND", "NO_SUCH_VERSION"].includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

function matching(context: Context, { item, mask, version }: Target): Item[] {
  if (!mask) return [item];
  context.access.require("read", item);
  const found = childrenOf(context, item).filter((child) => mask(child.name));
  return version === undefined ? found : found.map((child) => lookUp(context, child.path, version));
}

function targetsAt(context: Context, path: ProjectPath, at: At | undefined): Target[] {
  const item = lookUpLiterally(context, path, at);
  if (item) return [{ item }];
  const projects = targetsAt(context, parentPath(path), at).flatMap((target) => matching(context, target));
  const mask = wildcard(namesIn(path).at(-1) ?? "");
  return projects.filter(({ kind }) => kind === "project").map((project) => ({ item: project, mask }));
}

export function noMatch(pattern: string): VssError {
  return new VssError("NOT_FOUND", `Nothing matches ${pattern}.`, {
    item: pattern,
    hint: "`vss dir` lists what is there.",
  });
}

/** The targets of one argument. A wildcard in its last name stays a mask, so that a recursive walk applies it throughout. */
export function targetsOf(context: Context, written: string, at?: At): Target[] {
  const path = context.db.resolve(context, written);
  if (at !== undefined && parseAt(at).by === "version" && !lookUpLiterally(context, path, undefined)) {
    return targetsOf(context, path).map((target) => ({ ...target, version: Number(at) }));
  }
  const targets = targetsAt(context, path, at);
  if (targets.length === 0) throw noMatch(path);
  return targets;
}

/** The items that the arguments name, each once. A wildcard must match something. */
export function itemsOf(context: Context, written: readonly string[], at?: At): Item[] {
  if (written.length === 0) throw invalidArgument("No item was given.");
  const items = written.flatMap((one) => {
    const found = targetsOf(context, one, at).flatMap((target) => matching(context, target));
    if (found.length === 0) throw noMatch(context.db.resolve(context, one));
    return found;
  });
  return distinct(items);
}

export function distinct<T extends Pick<Item, "path" | "physical">>(items: readonly T[]): T[] {
  return [...new Map(items.map((item) => [item.physical + item.path, item])).values()];
}

/** The one item that an argument names. The user must be allowed to read it. */
export function oneItem(context: Context, written: string, { at, kind }: { at?: At; kind?: Kind } = {}): Item {
  const [item, ...more] = itemsOf(context, [written], at);
  if (!item || more.length > 0)
    throw invalidArgument(`${written} matches ${more.length + 1} items, and this needs one.`);
  if (kind && item.kind !== kind) throw wrongKind(item.path, kind);
  context.access.require("read", item);
  return item;
}

/** The deleted items that the arguments name, those of one name with the most recently deleted first. */
export function deletedItemsOf(context: Context, written: readonly string[]): Item[] {
  const items = written.flatMap((one) => {
    const path = context.db.resolve(context, one);
    const name = namesIn(path).at(-1) ?? "";
    const project = requireItem(context.view, parentPath(path), "project");
    context.access.require("read", project);
    const deleted = context.view
      .listing(project.physical)
      .all()
      .filter((entry) => entry.deleted);
    const exact = deleted.filter((entry) => foldName(entry.name) === foldName(name));
    const found = exact.length > 0 ? exact : deleted.filter((entry) => wildcard(name)(entry.name));
    if (found.length === 0) throw notFound(childPath(project.path, name), " among the deleted items");
    return found.sort((a, b) => (b.deleted ?? 0) - (a.deleted ?? 0)).map((entry) => itemIn(project, entry));
  });
  return distinct(items);
}

/** The files among what is named. Where there is none, the error says what was found instead. */
export function filesMatching(context: Context, written: string): Item[] {
  const files = itemsOf(context, [written]).filter(({ kind }) => kind === "file");
  return files.length > 0 ? files : [oneItem(context, written, { kind: "file" })];
}

/** An item inside another of the list goes with that one. */
export function outermost(items: readonly Item[]): Item[] {
  const projects = items.filter(({ kind }) => kind === "project");
  return items.filter((item) => !projects.some((project) => pathBelow(project.path, item.path)));
}
