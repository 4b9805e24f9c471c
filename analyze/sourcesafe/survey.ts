import type { FileItem, Item, Physical, ProjectItem, SourceSafeDatabase } from "../../vss/interop/sourcesafe/index.js";

/** What pass 1 read, for the later passes to compare. Of a file's history only the first entry is kept. */
export interface Survey {
  database: SourceSafeDatabase;
  items: Map<Physical, Item>;
  /** Items with a damaged log or list. What they lack proves nothing, and pass 1 has reported the cause. */
  damaged: Set<Physical>;
}

export function projectsOf({ items }: Survey): ProjectItem[] {
  return [...items.values()].filter((item) => item.kind === "project");
}

export function filesOf({ items }: Survey): FileItem[] {
  return [...items.values()].filter((item) => item.kind === "file");
}
