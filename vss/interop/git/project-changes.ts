// The events of a project and of everything that it ever held, change by change.
import { codeOf } from "../../base/errors.js";
import type { Context } from "../../repository/database/database.js";
import { isDestroyed } from "../../repository/model/parent-projects.js";
import { compareMoments, eventsOfType, type ItemEvent } from "../../store/format/events.js";
import type { Physical } from "../../store/format/physical.js";
import { isAttributesName } from "./names.js";
import type { Contents } from "./tree.js";

export interface ProjectEvent {
  item: Physical;
  event: ItemEvent;
  /** As last edited. */
  comment: string;
}

const TYPES = new Set(["version", "entry", "absent", "present", "destroyed"]);

export function isVisible({ view, access }: Context, physical: Physical): boolean {
  return !isDestroyed(view, physical) && access.may("read", { kind: "project", physical, parent: undefined });
}

function eventsOf({ view }: Context, item: Physical): readonly ItemEvent[] {
  try {
    return view.events(item);
  } catch (error) {
    if (codeOf(error) === "DESTROYED") return [];
    throw error;
  }
}

async function inspectVersions(context: Context, contents: Contents, file: Physical, name: string): Promise<void> {
  for (const version of eventsOfType(eventsOf(context, file), "version")) {
    const blob = contents.blob(file, version);
    if (blob) await contents.inspect(name, blob);
  }
}

export async function projectEventsIn(context: Context, contents: Contents, top: Physical): Promise<ProjectEvent[][]> {
  const all: ProjectEvent[] = [];
  const items = new Set([top]);
  for (const item of items) {
    const events = eventsOf(context, item);
    const edits = new Map(eventsOfType(events, "comment").map(({ version, text }) => [version, text]));
    for (const event of events.filter(({ type }) => TYPES.has(type))) {
      const edited = event.type === "version" || event.type === "entry" ? edits.get(event.version) : undefined;
      all.push({ item, event, comment: edited ?? event.comment ?? "" });
      if (event.type !== "entry") continue;
      if (event.kind === "file" || isVisible(context, event.physical)) items.add(event.physical);
      if (event.kind === "file" && isAttributesName(event.name))
        await inspectVersions(context, contents, event.physical, event.name);
    }
    await context.task.step();
  }
  const changes: ProjectEvent[][] = [];
  for (const projectEvent of all.sort((a, b) => compareMoments(a.event, b.event))) {
    const last = changes.at(-1);
    if (last?.[0]?.event.change === projectEvent.event.change) last.push(projectEvent);
    else changes.push([projectEvent]);
  }
  return changes;
}
