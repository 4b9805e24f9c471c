// Sites, points, collections and jobs, as programs see them.
import type { TaskOptions } from "../../base/task.js";
import type { Database } from "../../repository/database/database.js";
import {
  type Collection,
  DISTRIBUTION,
  type Distribution,
  type Job,
  type Phase,
  phaseOf,
  pointsOf,
} from "../format/table.js";
import { readDistribution } from "./read-distribution.js";
import { type ReleaseInfo, releasesIn } from "./release-records.js";
import { waitingPoints } from "./waiting-points.js";

export interface SiteInfo {
  name: string;
  parent: string | null;
  /** 0 for a site at the top. */
  depth: number;
  /** Its own points, without those of the sites below. */
  points: string[];
}

export interface PointInfo {
  name: string;
  /** Null for a remote point, which gets bundles. */
  folder: string | null;
  site: string | null;
  releases: ReleaseInfo[];
}

export interface CollectionInfo {
  name: string;
  machines: string[];
  users: string[];
  groups: string[];
  query: string | null;
}

export interface JobInfo {
  id: string;
  type: Job["type"];
  package: string;
  /** A remove job can name several, which are joined by commas. */
  version: string;
  program: string | null;
  uninstall: string | null;
  collection: string | null;
  optional: boolean;
  /** The sites and points that it names, and the points that those come to. */
  to: string[];
  points: string[];
  from: string;
  expires: string | null;
  phase: Phase | "deleted";
  /** The points where a removal or a change of share is due, and waits for `updatePoints`. */
  waiting: string[];
  user: string;
}

/** Each site is followed by those below it. */
export function listSites(db: Database, options: TaskOptions = {}): Promise<SiteInfo[]> {
  return readDistribution(db, options, ({ view }) => {
    const { sites, points } = view.table(DISTRIBUTION);
    const below = (parent: string | undefined, depth: number): SiteInfo[] =>
      sites
        .filter((site) => site.parent === parent && depth < sites.length)
        .flatMap(({ name }) => {
          const own = points.filter(({ site }) => site === name).map((point) => point.name);
          return [{ name, parent: parent ?? null, depth, points: own }, ...below(name, depth + 1)];
        });
    return below(undefined, 0);
  });
}

/** Each point with the releases that the database has put there. It reaches no point. */
export function listPoints(db: Database, options: TaskOptions = {}): Promise<PointInfo[]> {
  return readDistribution(db, options, (context) => {
    const releases = releasesIn(context).filter(({ withdrawn }) => !withdrawn);
    return context.view.table(DISTRIBUTION).points.map(({ name, folder, site }) => ({
      name,
      folder: folder ?? null,
      site: site ?? null,
      releases: releases.filter(({ point }) => point === folder),
    }));
  });
}

export function collectionInfo({ name, machines, users, groups, query }: Collection): CollectionInfo {
  return { name, machines, users, groups, query: query ?? null };
}

export function listCollections(db: Database, options: TaskOptions = {}): Promise<CollectionInfo[]> {
  return readDistribution(db, options, ({ view }) => view.table(DISTRIBUTION).collections.map(collectionInfo));
}

export function jobInfo(db: Database, table: Distribution, job: Job): JobInfo {
  const now = db.now();
  const offer = job.type === "remove" ? undefined : job;
  return {
    id: job.id,
    type: job.type,
    package: job.package,
    version: job.type === "remove" ? job.versions.join(", ") : job.version,
    program: offer?.program ?? null,
    uninstall: offer?.uninstall ?? null,
    collection: offer?.collection ?? null,
    optional: offer?.optional ?? false,
    to: [...job.sites, ...table.points.filter(({ id }) => job.points.includes(id)).map(({ name }) => name)],
    points: pointsOf(table, job).map(({ name }) => name),
    from: new Date(job.from ?? job.time).toISOString(),
    expires: job.expires === undefined ? null : new Date(job.expires).toISOString(),
    phase: table.jobs.includes(job) ? phaseOf(job, now) : "deleted",
    waiting: table.jobs.includes(job) ? waitingPoints(db, table, job, now) : [],
    user: job.user,
  };
}

/** Oldest first. */
export function listJobs(db: Database, options: TaskOptions = {}): Promise<JobInfo[]> {
  return readDistribution(db, options, ({ view }) => {
    const table = view.table(DISTRIBUTION);
    return table.jobs.map((job) => jobInfo(db, table, job));
  });
}
