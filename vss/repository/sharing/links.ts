// Where else a file is: in the projects that share it, and as its branches.

import type { TaskOptions } from "../../base/task.js";
import type { Physical } from "../../store/format/physical.js";
import type { Context, Database } from "../database/database.js";
import { placesOf } from "../model/items.js";
import { isDestroyed } from "../model/parent-projects.js";
import type { ProjectPath } from "../model/paths.js";
import { oneItem } from "../select/select-items.js";

export interface Link {
  path: ProjectPath;
  pinned: number | null;
  deleted: boolean;
}

export function linksOf(context: Context, physical: Physical): Link[] {
  return placesOf(context.view, physical)
    .filter((place) => context.access.may("read", place))
    .map(({ path, pin, deleted }) => ({ path, pinned: pin ?? null, deleted: Boolean(deleted) }));
}

/** The projects that share a file, as far as the user may read them. */
export function listLinks(db: Database, file: string, options: TaskOptions = {}): Promise<Link[]> {
  return db.read(options, (context) => linksOf(context, oneItem(context, file, { kind: "file" }).physical));
}

export interface BranchLine {
  physical: string;
  /** Empty for a destroyed file, or one that the user may not read. */
  links: Link[];
  version: number;
  destroyed: boolean;
  branchedFrom: { physical: string; version: number } | null;
}

/** A file's family of branches, each after the one that it came from. */
export function listBranches(db: Database, file: string, options: TaskOptions = {}): Promise<BranchLine[]> {
  return db.read(options, (context) => {
    const discarded = context.snapshot.discarded();
    const seen = new Set<Physical>();
    const oldest = (physical: Physical): Physical => {
      const from = context.view.facts(physical).branchedFrom?.physical;
      return from && !discarded.has(from) && seen.size < seen.add(from).size ? oldest(from) : physical;
    };
    const family = new Set([oldest(oneItem(context, file, { kind: "file" }).physical)]);
    const lines: BranchLine[] = [];
    for (const physical of family) {
      const { version, branchedFrom = null, branches = [] } = context.view.facts(physical);
      for (const branch of branches) if (!discarded.has(branch.physical)) family.add(branch.physical);
      lines.push({
        physical,
        links: linksOf(context, physical),
        version,
        destroyed: isDestroyed(context.view, physical),
        branchedFrom,
      });
    }
    return lines;
  });
}
