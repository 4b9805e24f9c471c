// The releases that the database has recorded.
import fs from "node:fs";
import type { TaskOptions } from "../base/task.js";
import { isDestroyed } from "../repository/ancestry.js";
import type { Context, Database } from "../repository/database.js";
import { RELEASES, type ReleaseRecord } from "../store/index-rows.js";
import { contentDigest, MANIFEST } from "./manifest.js";
import { readManifest, releaseFolder } from "./point.js";
import { DISTRIBUTION, isWithdrawn } from "./table.js";
import { type Verification, verifyRelease } from "./verify.js";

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
  return db.read(options, releasesIn);
}

/** Verifies each recorded release on its point, and its manifest against the record. */
export function verifyReleases(db: Database, options: TaskOptions = {}): Promise<Verification[]> {
  return db.read(options, async (context) => {
    const results: Verification[] = [];
    for (const { name, version, point, digest } of readable(context)) {
      if (isWithdrawn(context.view.table(DISTRIBUTION), name, version, point)) continue;
      const folder = releaseFolder(point, name, version);
      const result = { ...(await verifyRelease(folder, context.task)), name, version };
      const manifest = readManifest(folder);
      if (!fs.existsSync(folder)) result.problems = [{ path: ".", problem: "missing" }];
      else if (manifest && contentDigest(manifest) !== digest)
        result.problems.push({ path: MANIFEST, problem: "altered" });
      results.push(result);
    }
    return results;
  });
}
