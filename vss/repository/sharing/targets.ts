// What share, branch, pin and rollback work on, and report.

import { invalidArgument } from "../../base/errors.js";
import type { Changed, WriteContext } from "../database/database.js";
import type { Item } from "../model/items.js";
import type { At } from "../model/version-selector.js";
import { type FileVersion, fileVersion } from "../select/file-versions.js";
import { oneItem } from "../select/select-items.js";
import type { ItemRef } from "../tree/entries.js";

export interface VersionedRef extends ItemRef {
  version?: number;
  pinned?: true;
}

export type VersionedResult = Promise<Changed<{ items: VersionedRef[] }>>;

/** The version that `at` names, of the file that stands at this path today. */
export function ownVersion(context: WriteContext, file: Item, at: At): FileVersion {
  const then = fileVersion(context, oneItem(context, file.path, { at }));
  const own = fileVersion(context, { ...file, version: then.version });
  if (own.sha256 !== then.sha256) throw invalidArgument(`At ${at}, ${file.path} was another file than it is now.`);
  return own;
}
