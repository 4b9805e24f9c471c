// Sites, points, collections and jobs, as the database holds them.
import { sha256 } from "../../base/checksum.js";
import { anyOf, count, flag, type Infer, listOf, object, oneOf, optional, text } from "../../base/shape.js";
import { foldName } from "../../base/text.js";
import { isSha256 } from "../../store/format/events.js";
import type { Table } from "../../store/format/tables.js";

/** Milliseconds that a Date can hold. */
export const isTime = (value: unknown): value is number => count(value) && value <= 8.64e15;

const isSite = object({ name: text, parent: optional(text) });
export type Site = Infer<typeof isSite>;

/** A remote point has no folder: bundles are carried to it. A folder that became a point is named by its path. */
const isPoint = object({ id: text, name: text, folder: optional(text), site: optional(text) });
export type Point = Infer<typeof isPoint>;

export const isCollection = object({
  name: text,
  machines: listOf(text),
  users: listOf(text),
  groups: listOf(text),
  query: optional(text),
});
export type Collection = Infer<typeof isCollection>;

export const releaseRefFields = { package: text, version: text, digest: isSha256 };
const isReleaseRef = object(releaseRefFields);
/** Names one release, and by its digest all of its content. */
export type ReleaseRef = Infer<typeof isReleaseRef>;

/** What jobs need to know of a release's definition, so that they can be checked while no point is in reach. */
const isPackage = object({
  ...releaseRefFields,
  programs: listOf(object({ name: text, displayName: text })),
  shareName: optional(text),
  /** Its inventory sections, if it is to be looked for. */
  detection: optional(text),
  /** Whether an admin released it. A rule can collect files from every machine, so others' rules wait for a job. */
  isVetted: flag,
});
export type PackageFacts = Infer<typeof isPackage>;

const scheduleFields = {
  id: text,
  /** The sequence number that added it. An ID can be used again, a serial never. */
  serial: count,
  from: optional(isTime),
  expires: optional(isTime),
};
const placeFields = { sites: listOf(text), points: listOf(text), user: text, time: isTime };

export const offerFields = {
  ...scheduleFields,
  ...releaseRefFields,
  type: oneOf("run", "share"),
  collection: text,
  optional: flag,
  program: optional(text),
  uninstall: optional(text),
};
const isAgentJob = object({ ...offerFields, ...placeFields });
export type AgentJob = Infer<typeof isAgentJob>;

const isRemoveJob = object({
  ...scheduleFields,
  ...placeFields,
  type: oneOf("remove"),
  package: text,
  versions: listOf(text),
  /** The points where it has been carried out. */
  done: listOf(text),
});
export type RemoveJob = Infer<typeof isRemoveJob>;
export type Job = AgentJob | RemoveJob;

const isDistribution = object({
  format: oneOf(1),
  /** Rises with every change that agents can see. */
  sequence: count,
  sites: listOf(isSite),
  points: listOf(isPoint),
  collections: listOf(isCollection),
  packages: listOf(isPackage),
  jobs: listOf(anyOf(isAgentJob, isRemoveJob)),
  /** The latest ones, since machines report their uninstalls afterwards. */
  deletedJobs: listOf(isAgentJob),
  /** Recorded releases that are no longer expected in that folder. */
  withdrawn: listOf(object({ package: text, version: text, folder: text })),
});
export type Distribution = Infer<typeof isDistribution>;

export const DISTRIBUTION: Table<Distribution> = {
  name: "distribution",
  shape: isDistribution,
  initial: {
    format: 1,
    sequence: 0,
    sites: [],
    points: [],
    collections: [],
    packages: [],
    jobs: [],
    deletedJobs: [],
    withdrawn: [],
  },
};

export function isSameName(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && b !== undefined && foldName(a) === foldName(b);
}

export function named<T extends { name: string }>(all: readonly T[], name: string | undefined): T | undefined {
  return all.find((one) => isSameName(one.name, name));
}

/** It follows from where the point is, so that a point that is removed and added again is the same one to agents. */
export function pointId(folderOrName: string): string {
  return sha256(folderOrName).slice(0, 16);
}

/** The site, then those above it. */
export function sitesUpFrom({ sites }: Distribution, name: string | undefined): string[] {
  const chain: string[] = [];
  for (let site = named(sites, name); site && !chain.includes(site.name); site = named(sites, site.parent))
    chain.push(site.name);
  return chain;
}

export function reaches(table: Distribution, to: Pick<Job, "sites" | "points">, point: Point): boolean {
  return to.points.includes(point.id) || sitesUpFrom(table, point.site).some((site) => to.sites.includes(site));
}

export function pointsOf(table: Distribution, to: Pick<Job, "sites" | "points">): Point[] {
  return table.points.filter((point) => reaches(table, to, point));
}

export function isWithdrawn({ withdrawn }: Distribution, name: string, version: string, folder: string): boolean {
  return withdrawn.some(
    (one) => one.folder === folder && isSameName(one.package, name) && isSameName(one.version, version),
  );
}

export function isSameRelease(a: ReleaseRef, b: ReleaseRef): boolean {
  return a.digest === b.digest && a.package === b.package && a.version === b.version;
}

export type Phase = "scheduled" | "live" | "expired";

export function phaseOf({ from, expires }: Pick<Job, "from" | "expires">, now: number): Phase {
  if (expires !== undefined && now >= expires) return "expired";
  return from !== undefined && now < from ? "scheduled" : "live";
}
