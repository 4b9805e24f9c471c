// Which version a file stands at, and its content.
import { compareMoments } from "../../store/format/events.js";
import type { VersionSummary } from "../../store/format/facts.js";
import type { Need } from "../../store/read/read-ahead.js";
import { readVersion, versionAsOf, versionNumbered, type Wanted } from "../../store/read/read-version.js";
import type { Context } from "../database/database.js";
import { noSuchVersion } from "../model/errors.js";
import type { Item } from "../model/items.js";

/** A file at one version. */
export type FileVersion = Item & VersionSummary;

export function numbered(
  { snapshot }: Context,
  file: Pick<Item, "physical">,
  version: number,
): VersionSummary | undefined {
  const newest = snapshot.newest(file.physical);
  return newest.version === version ? newest : versionNumbered(snapshot, file.physical, version);
}

function fixedVersion(file: Item): number | undefined {
  return file.version ?? file.pin ?? file.asOf?.label?.promoted?.[file.physical];
}

export function versionOf(context: Context, file: Item): VersionSummary | undefined {
  const fixed = fixedVersion(file);
  if (fixed !== undefined) return numbered(context, file, fixed);
  return file.asOf
    ? versionAsOf(context.snapshot, file.physical, file.asOf.moment)
    : context.view.newest(file.physical);
}

export function atVersion(item: Item, summary: VersionSummary): FileVersion {
  const { path, name, physical, kind, parent, pin, deleted, asOf } = item;
  const { version, size, sha256, mtime, mode, binary, change, step, time } = summary;
  return {
    path,
    name,
    physical,
    kind,
    parent,
    pin,
    deleted,
    asOf,
    version,
    size,
    sha256,
    mtime,
    mode,
    binary,
    change,
    step,
    time,
  };
}

export function fileVersion(context: Context, file: Item): FileVersion {
  const summary = versionOf(context, file);
  if (!summary)
    throw noSuchVersion(file.path, file.version === undefined ? "version that old" : `version ${file.version}`);
  return atVersion(file, summary);
}

/** `fileVersion` for many files. An older version is found in its file's log, and those are read ahead. */
export async function mapVersions<T, R>(
  context: Context,
  all: readonly T[],
  fileOf: (one: T) => Item,
  map: (one: T, version: FileVersion) => R,
): Promise<R[]> {
  const { snapshot, task } = context;
  const needOf = (one: T): Need | undefined => {
    const file = fileOf(one);
    const { physical, asOf } = file;
    const newest = snapshot.newest(physical);
    const fixed = fixedVersion(file);
    const isOlder = fixed === undefined ? asOf && compareMoments(newest, asOf.moment) > 0 : fixed !== newest.version;
    return isOlder ? { physical, log: true } : undefined;
  };
  const mapped: R[] = [];
  for await (const batch of snapshot.files.ahead.batches(all, needOf, task))
    for (const one of batch) mapped.push(map(one, fileVersion(context, fileOf(one))));
  return mapped;
}

export function contentOf({ snapshot, task }: Context, file: Wanted): Promise<Buffer> {
  return readVersion(snapshot, file, task);
}

/** Larger files are never compared, merged or searched line by line. */
export const MAX_TEXT_BYTES = 64 << 20;

/** A person's word, from `vss filetype`, outranks what the content suggests. */
export function isBinary({ view }: Context, file: Pick<FileVersion, "physical" | "binary" | "size" | "mode">): boolean {
  return (
    file.mode === "link" || file.size > MAX_TEXT_BYTES || (view.facts(file.physical).binary ?? file.binary === true)
  );
}
