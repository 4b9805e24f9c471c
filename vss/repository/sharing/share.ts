import { invalidArgument } from "../../base/errors.js";
import type { Database, WriteContext, WriteOptions } from "../database/database.js";
import { type Item, itemIn } from "../model/items.js";
import { type ProjectPath, parentPath } from "../model/paths.js";
import type { At } from "../model/version-selector.js";
import { fileVersion } from "../select/file-versions.js";
import { itemsOf, oneItem } from "../select/select-items.js";
import { wholeTree } from "../select/walk.js";
import { claimName, newItem, refTo, refuseSecondEntry, setEntry } from "../tree/entries.js";
import { copyAsBranch } from "./branch-copy.js";
import type { VersionedRef, VersionedResult } from "./targets.js";

export interface ShareOptions extends WriteOptions {
  /** The project to share into. The default is the current one. */
  to?: string;
  /** The name of a shared project's copy. */
  name?: string;
  recursive?: boolean;
  /** Share this version, pinned. */
  at?: At;
  /** Branch each file at once. */
  branch?: boolean;
}

async function shareFile(
  context: WriteContext,
  source: Item,
  project: Item,
  options: ShareOptions,
): Promise<VersionedRef> {
  const file = fileVersion(context, source);
  // A share lets the other project change the file, so it takes more than the right to read.
  context.access.require(options.branch ? "read" : "checkout", file);
  context.access.require("add", project);
  if (!options.branch) refuseSecondEntry(context, project, file);
  claimName(context, project, file.name);
  const physical = options.branch ? await copyAsBranch(context, file) : file.physical;
  const pin = !options.branch && (options.at !== undefined || file.pin) ? file.version : undefined;
  const entry = { physical, kind: file.kind, name: file.name, pin };
  setEntry(context.tx, project.physical, entry, options.branch ? "branch" : "share", { other: file.path });
  await context.task.step();
  return { ...refTo(itemIn(project, entry)), version: file.version, pinned: pin ? true : undefined };
}

/** Puts files in another project too. A project is shared as a new project that holds its files. */
export function shareItems(db: Database, item: string, options: ShareOptions = {}): VersionedResult {
  return db.write(options, async (context) => {
    const target = oneItem(context, options.to ?? ".", { kind: "project" });
    const items: VersionedRef[] = [];
    for (const source of itemsOf(context, [item], options.at)) {
      if (source.kind === "file") {
        if (options.name)
          throw invalidArgument(
            "A shared file has one name in all its projects.",
            "Share it with --branch and no new name, then rename it.",
          );
        items.push(await shareFile(context, source, target, options));
        continue;
      }
      const inside = wholeTree(context, source, { recursive: options.recursive === true });
      const top = newItem(context, target, options.name ?? source.name, "project");
      const copies = new Map<ProjectPath, Item>([[source.path, top]]);
      items.push(refTo(top));
      for (const one of inside) {
        const project = copies.get(parentPath(one.path)) ?? top;
        if (one.kind === "file") items.push(await shareFile(context, one, project, options));
        else if (options.recursive) {
          const copy = newItem(context, project, one.name, "project");
          copies.set(one.path, copy);
          items.push(refTo(copy));
        }
      }
    }
    return { items };
  });
}
