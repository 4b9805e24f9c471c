// Which labels become tags, and what each holds. The repository's own reading of a label decides, as it does for `get`.
import { codeOf } from "../../base/errors.js";
import type { Context } from "../../repository/database/database.js";
import { type Item, placesOf } from "../../repository/model/items.js";
import { isDestroyed } from "../../repository/model/parent-projects.js";
import { pathBelow } from "../../repository/model/paths.js";
import { versionOf } from "../../repository/select/file-versions.js";
import { atLabel } from "../../repository/select/item-as-of.js";
import { walk } from "../../repository/select/walk.js";
import { compareMoments } from "../../store/format/events.js";
import { LABELS, type Label } from "../../store/format/index-rows.js";
import type { Contents, Tree } from "./tree.js";

export interface Labelled {
  label: Label;
  /** The exported project as of the label. For a label that only items inside it have, those items. */
  parts: Item[];
}

function projectAt(context: Context, project: Item, name: string, labels: Label[]): Labelled | undefined {
  try {
    const then = atLabel(context, project.path, name, labels);
    const label = then.asOf?.label;
    const isUsable = then.kind === "project" && context.access.may("read", then);
    if (!label || !isUsable) return undefined;
    // The path may then have been another project's, whose log has since been discarded.
    context.view.events(then.physical);
    return { label, parts: [{ ...then, path: project.path }] };
  } catch (error) {
    if (["NO_SUCH_VERSION", "DESTROYED"].includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

function itemsAt(context: Context, project: Item, labels: readonly Label[]): Labelled | undefined {
  const found = labels.flatMap((label) =>
    placesOf(context.view, label.item)
      .filter((place) => !place.deleted && pathBelow(project.path, place.path) && context.access.may("read", place))
      .map((place) => ({
        label,
        part: label.at ? { ...place, asOf: { moment: label.at, label } } : { ...place, version: label.version },
      })),
  );
  const label = found.at(-1)?.label;
  return label && { label, parts: found.map(({ part }) => part).sort((a, b) => a.path.length - b.path.length) };
}

/** One for each name, oldest first. */
export async function labelsOf(context: Context, project: Item): Promise<Labelled[]> {
  const byName = new Map<string, Label[]>();
  for (const label of [...context.snapshot.index(LABELS).values()].sort(compareMoments)) {
    if (!isDestroyed(context.view, label.item)) byName.set(label.name, [...(byName.get(label.name) ?? []), label]);
  }
  const all: Labelled[] = [];
  for (const [name, labels] of byName) {
    const whole = labels.some(({ at }) => at) ? projectAt(context, project, name, labels) : undefined;
    const labelled = whole ?? itemsAt(context, project, labels);
    if (labelled) all.push(labelled);
    await context.task.step();
  }
  return all;
}

/** Takes away what stands at a path or in its way, for a labelled item that lies inside another. */
function clear(tree: Tree, path: string): void {
  for (const other of tree.keys()) {
    if (`${other}/`.startsWith(`${path}/`) || path.startsWith(`${other}/`)) tree.delete(other);
  }
}

/** Where a labelled project lies in git, with its slash. Empty for the exported project. */
export function prefixOf(contents: Contents, project: Item, { path }: Item): string {
  const below = pathBelow(project.path, path);
  return below
    ? below
        .split("/")
        .map((name) => contents.folderName(name))
        .join("")
    : "";
}

export async function treeOf(context: Context, contents: Contents, project: Item, parts: Item[]): Promise<Tree> {
  const tree: Tree = new Map();
  const namesOf = ({ path }: Item): string[] => (pathBelow(project.path, path) ?? "").split("/");
  const folderOf = (names: string[]): string => names.map((name) => contents.folderName(name)).join("");
  const skipSilently = { recursive: true, onDenied: () => {}, onGone: () => {} };
  for (const [index, part] of parts.entries()) {
    const isNested = parts
      .slice(0, index)
      .some((outer) => outer.kind === "project" && pathBelow(outer.path, part.path));
    if (isNested) clear(tree, folderOf(namesOf(part)).slice(0, -1));
    for (const item of walk(context, { item: part }, skipSilently)) {
      const version = item.kind === "file" ? versionOf(context, item) : undefined;
      const blob = version && contents.blob(item.physical, version);
      if (!blob) continue;
      await contents.inspect(item.name, blob);
      tree.set(folderOf(namesOf(item).slice(0, -1)) + contents.fileName(item.name, blob), blob);
      await context.task.step();
    }
  }
  return tree;
}
