import type { Changed, Database, WriteOptions } from "../database/database.js";
import { CheckedOutError } from "../model/errors.js";
import type { ProjectPath } from "../model/paths.js";
import { filesMatching } from "../select/select-items.js";
import { checkoutsOf } from "../tree/checkouts.js";

export interface FileType {
  path: ProjectPath;
  type: "text" | "binary";
}

/** Overrides what the content suggests. A binary file is never merged, and only one person can hold it. */
export function setFileType(
  db: Database,
  file: string,
  type: FileType["type"],
  options: WriteOptions = {},
): Promise<Changed<{ items: FileType[] }>> {
  return db.write(options, (context) => {
    const binary = type === "binary";
    const items = filesMatching(context, file).map((found) => {
      context.access.require("checkout", found);
      const [, second] = checkoutsOf(context, found.physical);
      if (binary && second) throw new CheckedOutError(found.path, second);
      if (context.view.facts(found.physical).binary !== binary)
        context.tx.record(found.physical, { type: "filetype", binary });
      return { path: found.path, type };
    });
    return { items };
  });
}
