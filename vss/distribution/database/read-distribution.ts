import type { TaskOptions } from "../../base/task.js";
import type { Context, Database } from "../../repository/database/database.js";
import { DISTRIBUTION } from "../format/table.js";

/** A read that sees the sites, points and jobs as of the same change as all else. */
export function readDistribution<T>(
  db: Database,
  options: TaskOptions,
  body: (context: Context) => Promise<T> | T,
): Promise<T> {
  return db.read(options, body, [DISTRIBUTION.name]);
}
