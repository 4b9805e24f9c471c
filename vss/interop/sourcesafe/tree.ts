import type { Item, ProjectEntry } from "./format/model.js";
import { type Physical, ROOT } from "./format/physical.js";

export interface TreeEntry {
  path: string;
  parent: Physical;
  entry: ProjectEntry;
  /** Whether it or any project above it is deleted. */
  deleted: boolean;
}

/** Every entry below `$/`, a project before its contents. Each project is entered once, so a loop ends. */
export function* walkTree(itemOf: (physical: Physical) => Item | undefined): Generator<TreeEntry> {
  const projects = new Map([[ROOT, { path: "$", deleted: false }]]);
  for (const [parent, above] of projects) {
    const project = itemOf(parent);
    for (const entry of project?.kind === "project" ? project.entries : []) {
      const place = { path: `${above.path}/${entry.name}`, deleted: above.deleted || entry.deleted };
      yield { ...place, parent, entry };
      if (entry.kind === "project" && !projects.has(entry.physical)) projects.set(entry.physical, place);
    }
  }
}
