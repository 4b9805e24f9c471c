import type { TaskOptions } from "../../base/task.js";
import type { Context, Database } from "../database/database.js";
import { historyOf } from "../history/history.js";
import { type Item, listingOf } from "../model/items.js";
import type { At } from "../model/version-selector.js";
import { fileVersion, isBinary } from "../select/file-versions.js";
import { itemsOf } from "../select/select-items.js";
import type { Link } from "../sharing/links.js";
import { linksOf } from "../sharing/links.js";
import { type DirectoryEntry, directoryEntry } from "../tree/directory.js";

export interface Properties extends DirectoryEntry {
  /** Who made the version, when, and why. */
  user: string;
  time: string;
  comment: string;
  type?: "text" | "binary";
  links?: Link[];
  contains?: { files: number; projects: number; deleted: number };
}

function propertiesOf(context: Context, item: Item): Properties {
  const entry = directoryEntry(context, item, true);
  const made = historyOf(context, item).find(({ version, label }) => version === entry.version && label === undefined);
  const about = { ...entry, user: made?.user ?? "", time: made?.time ?? "", comment: made?.comment ?? "" };
  if (item.kind === "file") {
    return {
      ...about,
      type: isBinary(context, fileVersion(context, item)) ? "binary" : "text",
      links: linksOf(context, item.physical),
    };
  }
  const listing = listingOf(context.view, item);
  const live = listing.live();
  const files = live.filter(({ kind }) => kind === "file").length;
  return {
    ...about,
    contains: { files, projects: live.length - files, deleted: listing.unsorted().length - live.length },
  };
}

export function getProperties(
  db: Database,
  item: string,
  options: TaskOptions & { at?: At } = {},
): Promise<Properties[]> {
  return db.read(options, (context) =>
    itemsOf(context, [item], options.at).map((found) => {
      context.access.require("read", found);
      return propertiesOf(context, found);
    }),
  );
}
