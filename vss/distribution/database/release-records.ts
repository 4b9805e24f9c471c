// The releases that the database has recorded.
import { VssError } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { exists } from "../../disk/file-operations.js";
import type { Context, Database, WriteContext } from "../../repository/database/database.js";
import { isDestroyed } from "../../repository/model/parent-projects.js";
import { RELEASES, type ReleaseRecord } from "../../store/format/index-rows.js";
import { trustedKeys } from "../format/key-files.js";
import { MANIFEST, refOf } from "../format/manifest.js";
import { DISTRIBUTION, isSameName, isSameRelease, isWithdrawn, type ReleaseRef } from "../format/table.js";
import { readManifest, releaseFolder } from "../point/point-folder.js";
import { type Verification, type VerifyOptions, verifyRelease } from "../point/verify.js";
import { readDistribution } from "./read-distribution.js";

export interface ReleaseInfo {
  name: string;
  version: string;
  project: string;
  label: string;
  point: string;
  folder: string;
  /** The change that recorded it. */
  change: number;
  user: string;
  time: string;
  /** A remove job has taken it off the point, or the point was removed. */
  withdrawn: boolean;
}

function readable({ snapshot, access }: Context): ReleaseRecord[] {
  const mayRead = ({ item }: ReleaseRecord): boolean =>
    isDestroyed(snapshot, item)
      ? access.isAdmin || !access.isSecured
      : access.may("read", { kind: "project", physical: item, parent: undefined });
  return [...snapshot.index(RELEASES).values()].filter(mayRead);
}

export function releasesIn(context: Context): ReleaseInfo[] {
  const table = context.view.table(DISTRIBUTION);
  return readable(context).map(({ name, version, path, label, point, change, user, time }) => ({
    name,
    version,
    project: path,
    label,
    point,
    folder: releaseFolder(point, name, version),
    change,
    user,
    time: new Date(time).toISOString(),
    withdrawn: isWithdrawn(table, name, version, point),
  }));
}

/** Oldest first. */
export function listReleases(db: Database, options: TaskOptions = {}): Promise<ReleaseInfo[]> {
  return readDistribution(db, options, releasesIn);
}

/** Verifies each recorded release on its point, and its manifest against the record. */
export function verifyReleases(db: Database, options: VerifyOptions = {}): Promise<Verification[]> {
  return readDistribution(db, options, async (context) => {
    const trust = options.trust && trustedKeys(db.externalFs, options.trust, db.cwd);
    const results: Verification[] = [];
    for (const { name, version, point, digest } of readable(context)) {
      if (isWithdrawn(context.view.table(DISTRIBUTION), name, version, point)) continue;
      const folder = releaseFolder(point, name, version);
      const result = { ...(await verifyRelease(db.externalFs, folder, context.task, trust)), name, version };
      const manifest = readManifest(db.externalFs, folder);
      if (!exists(db.externalFs, folder)) result.problems = [{ path: ".", problem: "missing" }];
      else if (manifest && !isSameRelease(refOf(manifest), { package: name, version, digest }))
        result.problems.push({ path: MANIFEST, problem: "altered" });
      results.push(result);
    }
    return results;
  });
}

export function refOfRecord({ name, version, digest }: ReleaseRecord): ReleaseRef {
  return { package: name, version, digest };
}

/** The releases that `NAME[@VERSION]` stands for, in the order that they were first made. A name may hold an @ too. */
export function findReleases(context: Context, written: string): [ReleaseRef, ...ReleaseRef[]] {
  const all = readable(context).sort((a, b) => a.change - b.change);
  const byName = all.filter(({ name }) => isSameName(name, written));
  const found =
    byName.length > 0 ? byName : all.filter(({ name, version }) => isSameName(`${name}@${version}`, written));
  const [first, ...others] = new Map(found.map((record) => [record.version, refOfRecord(record)])).values();
  if (first) return [first, ...others];
  throw new VssError("NOT_FOUND", `${written} has not been released.`, {
    item: written,
    hint: "`vss release list` shows what has been.",
  });
}

export function newestRelease(context: Context, written: string): ReleaseRef {
  const releases = findReleases(context, written);
  return releases.at(-1) ?? releases[0];
}

/** Records the release on each of these points where it is not recorded yet. */
export function recordRelease(
  { snapshot, tx }: WriteContext,
  { item, name, version, label, labelled, path, digest }: Omit<ReleaseRecord, "point" | "change" | "user" | "time">,
  points: readonly string[],
): void {
  const recorded = [...snapshot.index(RELEASES).values()].filter((one) => one.name === name && one.version === version);
  for (const point of new Set(points)) {
    if (!recorded.some((one) => one.point === point))
      tx.record(item, { type: "release", name, version, label, labelled, path, point, digest });
  }
}
