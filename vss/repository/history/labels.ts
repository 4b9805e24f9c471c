import { invalidArgument, limitExceeded, VssError } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { compareMoments, type EventBody, eventsOfType } from "../../store/format/events.js";
import { LABELS, type Label, RELEASES } from "../../store/format/index-rows.js";
import type { Changed, Context, Database, WriteContext, WriteOptions } from "../database/database.js";
import { noSuchVersion } from "../model/errors.js";
import { type AsOf, type Item, listingOf, placesOf, trail } from "../model/items.js";
import { isDestroyed, projectsAbove } from "../model/parent-projects.js";
import { namesIn, type ProjectPath, pathBelow } from "../model/paths.js";
import type { At } from "../model/version-selector.js";
import { fileVersion } from "../select/file-versions.js";
import { depthInLabel, labelsNamed } from "../select/item-as-of.js";
import { itemsOf, oneItem } from "../select/select-items.js";
import { projectVersion } from "../tree/directory.js";

export interface LabelOptions extends WriteOptions {
  at?: At;
  /** Move the label if the item has it already. */
  move?: boolean;
}

export interface LabelResult {
  path: ProjectPath;
  name: string;
  action: "set" | "move" | "promote" | "remove";
  version: number;
}

export interface LabelInfo {
  name: string;
  path: ProjectPath;
  version: number;
  /** For a project, the change whose tree the label names. */
  change: number;
  user: string;
  time: string;
  comment: string;
  /** How many files it takes at a promoted version. */
  promoted: number;
  released: boolean;
}

function checkLabelName(name: string): void {
  if (Buffer.byteLength(name) > 255) throw limitExceeded("The label", "255 bytes");
  if (name.trim() === "" || /\p{Cc}/u.test(name))
    throw invalidArgument("A label cannot be empty or hold a control character.");
}

function releasesOf({ snapshot }: Context, label: Label): string[] {
  const releases = [...snapshot.index(RELEASES).values()];
  return releases
    .filter((release) => release.labelled === label.item && release.label === label.name)
    .map(({ point }) => point);
}

function refuseIfReleased(context: Context, label: Label, item: Item): void {
  const [point] = releasesOf(context, label);
  if (point === undefined) return;
  throw new VssError("RELEASED", `The label ${label.name} has been released to ${point}, so it cannot change.`, {
    item: item.path,
    hint: "Make a new label.",
  });
}

export function recordLabel(
  { tx }: WriteContext,
  label: Pick<Label, "item" | "name" | "version" | "at" | "promoted" | "extra">,
  action: EventBody<"label">["action"],
  comment?: string,
): void {
  const { item, name, version, at, promoted, extra } = label;
  tx.record(
    item,
    { type: "label", action, name, version, at, promoted, extra },
    comment === undefined ? {} : { comment },
  );
}

/** The entries that put a file, and any new projects above it, into a label's tree. */
function missingEntries(context: Context, file: Item, asOf: AsOf): NonNullable<Label["extra"]> {
  const entries: NonNullable<Label["extra"]> = [];
  for (const { physical, kind, name, parent, path } of trail(context.view, namesIn(file.path)).reverse()) {
    if (!parent || (kind === "project" && depthInLabel(context, physical, asOf) !== undefined)) break;
    const entry = listingOf(context.view, { physical: parent, asOf }).get(physical);
    if (entry && !entry.deleted && depthInLabel(context, parent, asOf) !== undefined) break;
    if (kind === "project" && compareMoments(context.view.events(physical)[0] ?? asOf.moment, asOf.moment) <= 0) {
      throw invalidArgument(
        `${path} lay elsewhere when the label was made, so nothing in it can be promoted.`,
        "Make a new label.",
      );
    }
    entries.push({ project: parent, physical, kind, name });
  }
  return entries;
}

function promote(context: WriteContext, file: Item, label: Label, asOf: AsOf): Label {
  const [project] = placesOf(context.view, label.item);
  if (project) context.access.require("add", project);
  refuseIfReleased(context, label, file);
  const projects = new Set(eventsOfType(context.view.events(file.physical), "link").map(({ project }) => project));
  const links = [...projects].flatMap((project) => {
    const entry =
      depthInLabel(context, project, asOf) === undefined
        ? undefined
        : listingOf(context.view, { physical: project, asOf }).get(file.physical);
    return entry && !entry.deleted ? [{ ...entry, project }] : [];
  });
  // A pin outranks a promotion, so the link that is promoted through gets an entry without one. Other pins stay.
  const own = links.filter(
    ({ project }) => project === file.parent || !links.some((link) => link.project === file.parent),
  );
  const unpinned = own
    .filter(({ pin }) => pin)
    .map(({ project, physical, kind, name }) => ({ project, physical, kind, name }));
  const extra = [...(label.extra ?? []), ...(links.length > 0 ? unpinned : missingEntries(context, file, asOf))];
  const promoted = { ...label.promoted, [file.physical]: fileVersion(context, file).version };
  return { ...label, promoted, extra: extra.length > 0 ? extra : undefined };
}

function setLabel(
  context: WriteContext,
  item: Item,
  name: string,
  existing: Label | undefined,
  move: boolean,
): LabelResult {
  if (existing && !move) {
    throw new VssError("LABEL_EXISTS", `${item.path} already has the label ${existing.name}.`, {
      item: item.path,
      hint: "Choose another name, or give --move to move the label.",
    });
  }
  if (existing) refuseIfReleased(context, existing, item);
  const isFile = item.kind === "file";
  const label = {
    item: item.physical,
    name: existing?.name ?? name,
    version: isFile ? fileVersion(context, item).version : projectVersion(context, item),
    at: isFile ? undefined : (item.asOf?.moment ?? { change: context.tx.change }),
    promoted: isFile ? undefined : item.asOf?.label?.promoted,
    extra: isFile ? undefined : item.asOf?.label?.extra,
  };
  const action = existing ? "move" : "set";
  recordLabel(context, label, action);
  return { path: item.path, name: label.name, action, version: label.version };
}

/** Labels a project's tree or a file's version. A file given the name of a label above it is promoted into that label. */
export function labelItem(
  db: Database,
  item: string,
  name: string,
  options: LabelOptions = {},
): Promise<Changed<{ labels: LabelResult[] }>> {
  return db.write(options, (context) => {
    checkLabelName(name);
    const namesakes = labelsNamed(context, name);
    const promotedInto = new Set<Label>();
    const labels = itemsOf(context, [item], options.at).map((found): LabelResult => {
      context.access.require("add", found);
      const above = found.kind === "file" && found.parent ? [...projectsAbove(context.view, found.parent)] : [];
      const [label] = above.flatMap((project) => namesakes.filter(({ item }) => item === project));
      if (!label?.at) {
        return setLabel(
          context,
          found,
          name,
          namesakes.find(({ item }) => item === found.physical),
          options.move === true,
        );
      }
      Object.assign(label, promote(context, found, label, { moment: label.at, label }));
      promotedInto.add(label);
      return { path: found.path, name: label.name, action: "promote", version: fileVersion(context, found).version };
    });
    for (const label of promotedInto) recordLabel(context, label, "promote", label.comment ?? "");
    return { labels };
  });
}

export function ownLabel(context: Context, item: Item, name: string): Label {
  const label = labelsNamed(context, name).find((found) => found.item === item.physical);
  if (!label) throw noSuchVersion(item.path, `label ${JSON.stringify(name)} of its own`);
  return label;
}

export function removeLabel(
  db: Database,
  item: string,
  name: string,
  options: WriteOptions = {},
): Promise<Changed<{ labels: LabelResult[] }>> {
  return db.write(options, (context) => {
    const found = oneItem(context, item);
    context.access.require("add", found);
    const label = ownLabel(context, found, name);
    refuseIfReleased(context, label, found);
    recordLabel(context, label, "remove");
    return { labels: [{ path: found.path, name: label.name, action: "remove", version: label.version }] };
  });
}

/** The labels on the item, on the projects above it and on everything inside it, newest first. */
export function listLabels(db: Database, item = ".", options: TaskOptions = {}): Promise<LabelInfo[]> {
  return db.read(options, (context) => {
    const { path } = oneItem(context, item);
    const isRelated = (place: Item): boolean =>
      !place.deleted &&
      (pathBelow(path, place.path) ?? pathBelow(place.path, path)) !== undefined &&
      context.access.may("read", place);
    const labels = [...context.snapshot.index(LABELS).values()].filter(
      (label) => !isDestroyed(context.view, label.item),
    );
    return labels
      .sort((a, b) => compareMoments(b.at ?? b, a.at ?? a) || b.change - a.change)
      .flatMap((label) => {
        const place = placesOf(context.view, label.item).find(isRelated);
        if (!place) return [];
        const { name, version, user, comment = "" } = label;
        const [change, time] = [(label.at ?? label).change, new Date(label.time).toISOString()];
        const [promoted, released] = [Object.keys(label.promoted ?? {}).length, releasesOf(context, label).length > 0];
        return [{ name, path: place.path, version, change, user, time, comment, promoted, released }];
      });
  });
}
