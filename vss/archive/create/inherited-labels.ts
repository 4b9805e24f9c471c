// A label on a project above the archived item names a state of that item too, so it goes along as the item's own.
import { codeOf } from "../../base/errors.js";
import { foldName } from "../../base/text.js";
import type { Context } from "../../repository/database/database.js";
import type { Item } from "../../repository/model/items.js";
import { isDestroyed, projectsAbove } from "../../repository/model/parent-projects.js";
import { versionOf } from "../../repository/select/file-versions.js";
import { depthInLabel, itemAsOf } from "../../repository/select/item-as-of.js";
import { eventsOfType, type ItemEvent } from "../../store/format/events.js";
import { LABELS, type Label } from "../../store/format/index-rows.js";
import { isBy } from "./reach.js";

type LabelEvent = ItemEvent<"label">;

function eventOf({ view }: Context, { item, name }: Label): LabelEvent | undefined {
  return eventsOfType(view.events(item), "label").findLast((event) => event.name === name);
}

function forProject(context: Context, project: Item, labels: readonly Label[]): LabelEvent[] {
  const events = context.view.events(project.physical);
  const over = labels.flatMap((label) => {
    const depth = label.at && depthInLabel(context, project.physical, { moment: label.at, label });
    return depth ? [{ label, depth }] : [];
  });
  // Of two with one name the nearer counts, so it comes last.
  const nearest = new Map(over.sort((a, b) => b.depth - a.depth).map(({ label }) => [label.name, label]));
  return [...nearest.values()].flatMap((label) => {
    const [event, at] = [eventOf(context, label), label.at];
    const then = eventsOfType(events, "entry").findLast((entry) => at && isBy(entry, at));
    return event ? [{ ...event, action: "set", version: then?.version ?? 1 }] : [];
  });
}

function versionAtLabel(context: Context, file: Item, name: string): number | undefined {
  try {
    const then = versionOf(context, itemAsOf(context, file.path, { by: "label", name }));
    const own = then && versionOf(context, { ...file, version: then.version });
    return own && own.sha256 === then.sha256 ? own.version : undefined;
  } catch (error) {
    if (["NOT_FOUND", "NO_SUCH_VERSION"].includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

function forFile(context: Context, file: Item, labels: readonly Label[]): LabelEvent[] {
  const above = new Set(file.parent && !file.deleted ? projectsAbove(context.view, file.parent) : []);
  const byName = new Map(labels.filter(({ item }) => above.has(item)).map((label) => [label.name, label]));
  return [...byName.values()].flatMap((label) => {
    const [event, version] = [eventOf(context, label), versionAtLabel(context, file, label.name)];
    const own = { action: "set", at: undefined, promoted: undefined, extra: undefined } as const;
    return event && version !== undefined ? [{ ...event, ...own, version }] : [];
  });
}

export function inheritedLabels(context: Context, roots: readonly Item[]): Map<Item, LabelEvent[]> {
  const all = [...context.snapshot.index(LABELS).values()];
  const ofProjects = all.filter(({ item, at }) => at && !isDestroyed(context.view, item));
  return new Map(
    roots.map((root) => {
      const own = new Set(all.filter(({ item }) => item === root.physical).map(({ name }) => foldName(name)));
      const others = ofProjects.filter(({ name }) => !own.has(foldName(name)));
      return [root, (root.kind === "project" ? forProject : forFile)(context, root, others)];
    }),
  );
}
