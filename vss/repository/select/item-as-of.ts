// Finds what a path meant at a version, label, change or date.
import { foldName } from "../../base/text.js";
import { compareMoments, endOf, type Moment, momentOf } from "../../store/format/events.js";
import { LABELS, type Label } from "../../store/format/index-rows.js";
import type { Physical } from "../../store/format/physical.js";
import type { Context } from "../database/database.js";
import { noSuchVersion, notFound } from "../model/errors.js";
import { type AsOf, type Item, itemAt, listingOf, requireItem, trail } from "../model/items.js";
import { isDestroyed, parentsOf } from "../model/parent-projects.js";
import { MAX_DEPTH, namesIn, type ProjectPath } from "../model/paths.js";
import type { Selector } from "../model/version-selector.js";
import { fileVersion, versionOf } from "./file-versions.js";
import { standIn } from "./walk.js";

/** An import can hold labels that differ only in case, so an exact match comes first. */
export function labelsNamed({ snapshot }: Context, name: string): Label[] {
  const alike = [...snapshot.index(LABELS).values()].filter((label) => foldName(label.name) === foldName(name));
  return [...alike.filter((label) => label.name === name), ...alike.filter((label) => label.name !== name)];
}

/** The live links of an item in a past tree. */
function parentsThen({ view }: Context, item: Physical, { moment, label }: AsOf): Physical[] {
  const added = label?.extra?.filter(({ physical }) => physical === item).map(({ project }) => project) ?? [];
  return [...added, ...parentsOf(view, item, moment).flatMap(({ project, deleted }) => (deleted ? [] : [project]))];
}

/** How many levels the project then lay below the labelled one, or undefined if it lay outside. */
export function depthInLabel(context: Context, project: Physical, asOf: AsOf): number | undefined {
  let current: Physical | undefined = project;
  for (let depth = 0; current && depth <= MAX_DEPTH; depth++) {
    if (current === asOf.label?.item) return depth;
    current = parentsThen(context, current, asOf)[0];
  }
  return undefined;
}

/** Today's item itself, wherever it stood then. */
function sameItemThen(context: Context, item: Item, asOf: AsOf, physical = item.physical): Item | undefined {
  const { view } = context;
  if (item.kind === "project") {
    const [created] = view.events(physical);
    const isPromoted = asOf.label?.extra?.some((entry) => entry.physical === physical);
    return created && (isPromoted || compareMoments(created, asOf.moment) <= 0) ? { ...item, asOf } : undefined;
  }
  const parents = parentsThen(context, physical, asOf).filter(
    (project) => !asOf.label || depthInLabel(context, project, asOf) !== undefined,
  );
  const parent = parents.find((project) => project === item.parent) ?? parents[0];
  if (parent) return { ...item, physical, asOf, pin: listingOf(view, { physical: parent, asOf }).get(physical)?.pin };
  const original = view.facts(physical).branchedFrom?.physical;
  if (original && !isDestroyed(view, original)) return sameItemThen(context, item, asOf, original);
  const unplaced = { ...item, physical, asOf, pin: undefined };
  return asOf.label || !versionOf(context, unplaced) ? undefined : unplaced;
}

/** The path as it read then comes first. Failing that, more and more of it is taken as it reads today. */
function itemThen(context: Context, path: ProjectPath, asOf: AsOf): { item: Item; rank: number } | undefined {
  const names = namesIn(path);
  for (const [known, today] of trail(context.view, names).entries()) {
    const start = sameItemThen(context, today, asOf);
    const item = start && trail(context.view, names.slice(known), start)[names.length - known];
    if (!item) continue;
    if (!asOf.label || (item === start && item.kind === "file")) return { item, rank: MAX_DEPTH + 1 };
    const depth = depthInLabel(context, item.kind === "file" ? (item.parent ?? item.physical) : item.physical, asOf);
    if (depth !== undefined)
      return { item, rank: depth + (item.physical === itemAt(context.view, path)?.physical ? 0 : 0.5) };
  }
  return undefined;
}

/** The nearest project label of that name, else the file's own. */
export function atLabel(context: Context, path: ProjectPath, name: string, named = labelsNamed(context, name)): Item {
  const labels = named.filter((label) => !isDestroyed(context.view, label.item));
  for (const group of [labels.filter((label) => label.name === name), labels.filter((label) => label.name !== name)]) {
    const found = group.flatMap((label) => (label.at && itemThen(context, path, { moment: label.at, label })) || []);
    const nearest = found.sort((a, b) => a.rank - b.rank)[0];
    if (nearest) return nearest.item;
    const today = itemAt(context.view, path);
    const own = group.find((label) => !label.at && label.item === today?.physical);
    if (today && own) return { ...today, version: own.version };
  }
  if (labels.length > 0 && !itemAt(context.view, path)) throw notFound(path, ` now or at the label ${name}`);
  throw noSuchVersion(path, `label ${JSON.stringify(name)}`);
}

/**
 * The last moment, by order, whose clock was not past `time`, among the events that concern the path: the entries along
 * it, and all of whatever has stood at its end. Other parts of the database can have other clocks, as imports do.
 */
function momentOfDate({ view }: Context, path: ProjectPath, time: number): Moment | undefined {
  const names = namesIn(path).map(foldName);
  const today = trail(view, namesIn(path));
  let latest: Moment | undefined;
  const depths = new Map(today.map(({ physical }, depth) => [physical, depth]));
  for (const [item, depth] of depths) {
    if (isDestroyed(view, item)) continue;
    for (const event of view.events(item)) {
      const isOnPath =
        event.type === "entry" &&
        (foldName(event.name) === names[depth] || event.physical === today[depth + 1]?.physical);
      if (depth < names.length && !isOnPath) continue;
      if (event.type === "entry" && !depths.has(event.physical)) depths.set(event.physical, depth + 1);
      if (event.time > time || !["version", "create", "entry"].includes(event.type)) continue;
      if (!latest || compareMoments(event, latest) > 0) latest = momentOf(event);
    }
  }
  return latest;
}

function atNumber(context: Context, item: Item, version: number): Item {
  if (item.kind === "file") return { ...item, version: fileVersion(context, { ...item, version }).version };
  const event = context.view
    .events(item.physical)
    .findLast((event) => (event.type === "create" || event.type === "entry") && event.version <= version);
  if (!event || version > context.view.facts(item.physical).version)
    throw noSuchVersion(item.path, `version ${version}`);
  return { ...item, asOf: { moment: momentOf(event) } };
}

function locate(context: Context, path: ProjectPath, at: Selector): Item {
  const { view, snapshot } = context;
  if (at.by === "version") return atNumber(context, requireItem(view, path), at.version);
  if (at.by === "label") return atLabel(context, path, at.name);
  if (at.by === "change" && at.change > snapshot.change) {
    throw noSuchVersion(path, `change ${at.change}: the last change is ${snapshot.change}`);
  }
  const moment = at.by === "change" ? endOf(at.change) : momentOfDate(context, path, at.time);
  const found = moment && itemThen(context, path, { moment });
  if (found) return found.item;
  const when = at.by === "change" ? `change ${at.change}` : new Date(at.time).toISOString();
  throw itemAt(view, path) ? noSuchVersion(path, `version as old as ${when}`) : notFound(path, ` now or as of ${when}`);
}

export function itemAsOf(context: Context, path: ProjectPath, at: Selector): Item {
  const item = locate(context, path, at);
  return item.asOf && item.kind === "file" && isDestroyed(context.view, item.physical)
    ? (standIn(context, item) ?? item)
    : item;
}
