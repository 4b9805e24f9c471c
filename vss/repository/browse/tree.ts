// The project tree a level at a time, and a search of it by name.
import type { TaskOptions } from "../../base/task.js";
import type { Context, Database } from "../database/database.js";
import { type Item, listingOf } from "../model/items.js";
import { hasWildcard, type ProjectPath, wildcard } from "../model/paths.js";
import type { At } from "../model/version-selector.js";
import { oneItem } from "../select/select-items.js";
import { walk } from "../select/walk.js";
import { readableChildren } from "./item.js";
import { mayReadProject, type ShownPlace, shownPlace, topProjects, unlessLost } from "./readable.js";

export interface TreeNode {
  path: ProjectPath;
  hasProjects: boolean;
}

function nodeOf(context: Context, project: Item): TreeNode {
  const entries = unlessLost(() => listingOf(context.view, project).unsorted()) ?? [];
  const hasProjects = entries.some(
    ({ kind, deleted, physical }) => kind === "project" && !deleted && mayReadProject(context, physical),
  );
  return { path: project.path, hasProjects };
}

/** The readable projects in a project. Without one, those at the top of what the user may read. */
export function listProjects(
  db: Database,
  project: string | undefined,
  options: TaskOptions & { at?: At } = {},
): Promise<TreeNode[]> {
  return db.read(options, (context) => {
    const items =
      project === undefined
        ? topProjects(context)
        : readableChildren(context, oneItem(context, project, { at: options.at, kind: "project" }));
    return items.filter(({ kind }) => kind === "project").map((item) => nodeOf(context, item));
  });
}

export interface NameSearch extends TaskOptions {
  /** A project as it was at `at`. The default is all that the user may read now. */
  within?: string;
  at?: At;
  limit?: number;
}

/** Items, deleted ones too, whose name matches the wildcard pattern or contains the text. */
export function searchNames(
  db: Database,
  pattern: string,
  options: NameSearch = {},
): Promise<{ items: ShownPlace[]; total: number }> {
  const { within, at, limit = Infinity } = options;
  return db.read(options, async (context) => {
    const matches = wildcard(hasWildcard(pattern) ? pattern : `*${pattern}*`);
    const tops = within === undefined ? topProjects(context) : [oneItem(context, within, { at, kind: "project" })];
    const items: ShownPlace[] = [];
    let total = 0;
    for (const top of tops) {
      for (const item of walk(context, { item: top }, { recursive: true, withDeleted: !top.asOf, onDenied() {} })) {
        if (matches(item.name) && ++total <= limit) items.push(shownPlace(item));
        await context.task.step();
      }
    }
    return { items, total };
  });
}
