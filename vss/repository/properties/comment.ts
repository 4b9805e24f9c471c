import { eventsOfType } from "../../store/format/events.js";
import { type Changed, checkComment, type Database, type WriteOptions } from "../database/database.js";
import { ownLabel, recordLabel } from "../history/labels.js";
import { isSameUser } from "../model/accounts.js";
import type { ProjectPath } from "../model/paths.js";
import { type At, parseAt } from "../model/version-selector.js";
import { fileVersion } from "../select/file-versions.js";
import { oneItem } from "../select/select-items.js";
import { projectVersion } from "../tree/directory.js";

export interface Comment {
  path: ProjectPath;
  version: number;
  label?: string;
  comment: string;
}

/** Replaces the comment of a version, or with `at: "label:NAME"` of the item's own label. The old text stays in the log. */
export function editComment(
  db: Database,
  item: string,
  comment: string,
  options: WriteOptions & { at?: At } = {},
): Promise<Changed<Comment>> {
  return db.write({ ...options, comment: undefined }, (context) => {
    checkComment(comment);
    const selector = options.at === undefined ? undefined : parseAt(options.at);
    if (selector?.by === "label") {
      const found = oneItem(context, item);
      context.access.require("add", found);
      const label = ownLabel(context, found, selector.name);
      recordLabel(context, label, "comment", comment);
      return { path: found.path, version: label.version, label: label.name, comment };
    }
    const found = oneItem(context, item, { at: options.at });
    const version = found.kind === "file" ? fileVersion(context, found).version : projectVersion(context, found);
    const author = eventsOfType(context.view.events(found.physical), "version").find(
      (event) => event.version === version,
    )?.user;
    context.access.require(author !== undefined && isSameUser(author, db.user) ? "checkout" : "add", found);
    context.tx.record(found.physical, { type: "comment", version, text: comment });
    return { path: found.path, version, comment };
  });
}
