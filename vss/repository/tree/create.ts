import type { Changed, Database, WriteOptions } from "../database/database.js";
import { nameClash } from "../model/errors.js";
import { itemAt } from "../model/items.js";
import type { ItemRef } from "./entries.js";
import { ensureProject, refTo } from "./entries.js";

/** Makes projects, and those above them where they are missing. */
export function createProjects(
  db: Database,
  projects: readonly string[],
  options: WriteOptions = {},
): Promise<Changed<{ items: ItemRef[] }>> {
  return db.write(options, (context) => {
    const items: ItemRef[] = [];
    for (const written of projects) {
      const path = db.resolve(context, written);
      const existing = itemAt(context.view, path);
      if (existing) throw nameClash(path, existing.path);
      ensureProject(context, path, (made) => items.push(refTo(made)));
    }
    return { items };
  });
}
