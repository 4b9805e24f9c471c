// From an item up to the root.
import { codeOf, DamageError } from "../../base/errors.js";
import { compareMoments, eventsOfType, kindOf, type Moment } from "../../store/format/events.js";
import { factsFrom, type Parent } from "../../store/format/facts.js";
import { type Physical, ROOT } from "../../store/format/physical.js";
import type { View } from "../../store/read/view.js";
import { MAX_DEPTH } from "./paths.js";

/** The projects that hold the item now, or held it at `moment`, deleted entries included. */
export function parentsOf(view: View, item: Physical, moment?: Moment): Parent[] {
  if (item === ROOT) return [];
  if (!moment) return view.facts(item).parents;
  const events = view.events(item);
  return factsFrom(
    kindOf(events),
    events.filter((event) => compareMoments(event, moment) <= 0),
  ).parents;
}

export function endlessProjects(project: Physical): DamageError {
  return new DamageError(`The projects around ${project} contain each other.`, { data: { physical: project } });
}

/** The project and those above it. A destroyed project counts as lying where it last did. */
export function* projectsAbove(view: View, project: Physical): Generator<Physical> {
  let current: Physical | undefined = project;
  for (let depth = 0; current; depth++) {
    if (depth > 2 * MAX_DEPTH) throw endlessProjects(project);
    yield current;
    if (current === ROOT) return;
    current =
      view.projectAbove?.(current) ??
      parentsOf(view, current)[0]?.project ??
      eventsOfType(view.events(current), "link").at(-1)?.project;
  }
}

/** True also once its log has been discarded. */
export function isDestroyed(view: View, item: Physical): boolean {
  try {
    return view.facts(item).destroyed === true;
  } catch (error) {
    if (codeOf(error) === "DESTROYED") return true;
    throw error;
  }
}
