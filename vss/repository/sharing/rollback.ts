import { usingAsync } from "../../base/cleanup.js";
import { openVersion } from "../../store/read/read-version.js";
import type { Database, WriteOptions } from "../database/database.js";
import { CheckedOutError, pinned } from "../model/errors.js";
import { parentPath } from "../model/paths.js";
import type { At } from "../model/version-selector.js";
import { fileVersion } from "../select/file-versions.js";
import { oneItem } from "../select/select-items.js";
import { checkoutsThrough } from "../tree/checkouts.js";
import { refTo } from "../tree/entries.js";
import { branchInPlace, isShared } from "./branch.js";
import type { VersionedResult } from "./targets.js";
import { ownVersion } from "./targets.js";

/** Adds a version with the old content. A shared file is branched first, so that other projects are not affected. */
export function rollbackFile(db: Database, file: string, at: At, options: WriteOptions = {}): VersionedResult {
  return db.write(options, async (context) => {
    const { tx, snapshot, task } = context;
    const found = oneItem(context, file, { kind: "file" });
    context.access.require("destroy", found);
    if (found.pin) throw pinned(found.path, found.pin);
    const [old, newest] = [ownVersion(context, found, at), fileVersion(context, found)];
    if (old.sha256 === newest.sha256 && old.mode === newest.mode) return { items: [] };
    const [held] = checkoutsThrough(context, found);
    if (held) throw new CheckedOutError(found.path, held);
    const about = {
      action: "rollback",
      mtime: old.mtime,
      mode: old.mode,
      binary: old.binary,
      project: parentPath(found.path),
    } as const;
    return usingAsync(await openVersion(snapshot, old, task), async (content) => {
      const item = isShared(context, found) ? await branchInPlace(context, newest, { content, about }) : found;
      if (item === found) await tx.addVersion(found.physical, content, about);
      return { items: [{ ...refTo(item), version: newest.version + 1 }] };
    });
  });
}
