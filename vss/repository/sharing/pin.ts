import { invalidArgument } from "../../base/errors.js";
import { absenceOf } from "../../store/format/facts.js";
import type { Database, WriteOptions } from "../database/database.js";
import { CheckedOutError } from "../model/errors.js";
import type { At } from "../model/version-selector.js";
import { filesMatching } from "../select/select-items.js";
import { checkoutsThrough } from "../tree/checkouts.js";
import { entryFor, refTo, setEntry } from "../tree/entries.js";
import type { VersionedRef, VersionedResult } from "./targets.js";
import { ownVersion } from "./targets.js";

function setPins(db: Database, file: string, at: At | null | undefined, options: WriteOptions): VersionedResult {
  return db.write(options, (context) => {
    const items = filesMatching(context, file).flatMap((found): VersionedRef[] => {
      context.access.require("add", found);
      const { project, entry } = entryFor(context, found);
      const newest = context.view.newest(found.physical).version;
      const pin = at === null ? undefined : at === undefined ? newest : ownVersion(context, found, at).version;
      if (pin === entry.pin) return [];
      const [checkout] = checkoutsThrough(context, found);
      if (pin && checkout) throw new CheckedOutError(found.path, checkout);
      const gap = pin && absenceOf(context.view.facts(found.physical), pin);
      if (gap) throw invalidArgument(`Version ${pin} of ${found.path} is ${gap.reason}, so it cannot be pinned.`);
      setEntry(context.tx, project, { ...entry, pin }, pin ? "pin" : "unpin");
      return [{ ...refTo(found), version: pin ?? newest, pinned: pin ? true : undefined }];
    });
    return { items };
  });
}

/** Holds the file at one version in this project alone. The default is its newest. */
export function pinFiles(db: Database, file: string, options: WriteOptions & { at?: At } = {}): VersionedResult {
  return setPins(db, file, options.at, options);
}

export function unpinFiles(db: Database, file: string, options: WriteOptions = {}): VersionedResult {
  return setPins(db, file, null, options);
}
