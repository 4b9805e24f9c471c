// What a user may be shown of things that are found by physical name or by the journal, and not by a path.
import { codeOf } from "../../base/errors.js";
import { compareText } from "../../base/text.js";
import { eventsOfType, type Kind } from "../../store/format/events.js";
import { type Physical, ROOT } from "../../store/format/physical.js";
import type { Context } from "../database/database.js";
import { RIGHTS } from "../model/accounts.js";
import { type Item, itemIn, placesOf, projectOf, ROOT_ITEM, trail } from "../model/items.js";
import { isFullPath, namesIn, type ProjectPath, parsePath } from "../model/paths.js";

/** How to reach an item. One that is deleted needs `at`, the last change that had it. */
export interface ShownPlace {
  path: ProjectPath;
  kind: Kind;
  at?: string;
}

/** Undefined where a log is discarded or damaged, for views in which one such item must not hide the others. */
export function unlessLost<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === "DESTROYED" || codeOf(error) === "DAMAGED") return undefined;
    throw error;
  }
}

export function mayReadProject({ access }: Context, physical: Physical): boolean {
  return unlessLost(() => access.may("read", { kind: "project", physical, parent: undefined })) === true;
}

/** A right can change only at a project that has a grant. */
function projectsWithGrants({ view, access }: Context): Physical[] {
  if (!access.isSecured || access.user.admin) return [ROOT];
  return [...new Set([ROOT, ...view.table(RIGHTS).map(({ project }) => project)])];
}

/** Only such a user is shown what belongs to no project. */
export function readsEverything(context: Context): boolean {
  return projectsWithGrants(context).every((project) => mayReadProject(context, project));
}

/** The readable projects that no readable project holds. For most users that is `$/` alone. */
export function topProjects(context: Context): Item[] {
  const { access } = context;
  return projectsWithGrants(context)
    .flatMap((project) => unlessLost(() => placesOf(context.view, project)) ?? [])
    .filter((item) => !item.deleted && access.may("read", item))
    .filter((item) => item === ROOT_ITEM || !access.may("read", projectOf(item)))
    .sort((a, b) => compareText(a.path, b.path));
}

/** The readable places of an item, live ones first. */
export function readablePlaces(context: Context, physical: Physical): Item[] {
  const places = unlessLost(() => placesOf(context.view, physical).filter((one) => context.access.may("read", one)));
  return (places ?? []).sort((a, b) => Number(Boolean(a.deleted)) - Number(Boolean(b.deleted)));
}

export function shownPlace({ path, kind, deleted }: Item): ShownPlace {
  return deleted ? { path, kind, at: `change:${deleted - 1}` } : { path, kind };
}

export function whereIs(context: Context, physical: Physical): ShownPlace | null {
  const [place] = readablePlaces(context, physical);
  return place ? shownPlace(place) : null;
}

/** Where a destroyed item last stood, whoever may read that. */
export function lastPlace(context: Context, physical: Physical, seen = new Set<Physical>()): Item | undefined {
  const { view } = context;
  return unlessLost(() => {
    const link = eventsOfType(view.events(physical), "link").at(-1);
    if (!link || seen.has(physical)) return undefined;
    const project = placesOf(view, link.project)[0] ?? lastPlace(context, link.project, seen.add(physical));
    return project && itemIn(project, { physical, kind: view.facts(physical).kind, name: link.name });
  });
}

/** History names the other project of a share, move or check-in, which the reader may have no right to. */
export function withoutHiddenPath(context: Context, detail: string | undefined): string | undefined {
  if (detail === undefined || !isFullPath(detail) || readsEverything(context)) return detail;
  const names = namesIn(parsePath(detail));
  const item = unlessLost(() => trail(context.view, names)[names.length]);
  return item && context.access.may("read", item) ? detail : undefined;
}
