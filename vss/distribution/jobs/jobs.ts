// Adds and deletes jobs.
import { invalidArgument, VssError } from "../../base/errors.js";
import { fold } from "../../packages/model/input.js";
import type { Context, Database } from "../../repository/database/database.js";
import { parseDate } from "../../repository/model/version-selector.js";
import { RELEASES } from "../../store/format/index-rows.js";
import {
  advance,
  changeDistribution,
  type Distributed,
  type DistributionOptions,
  differs,
} from "../database/change-distribution.js";
import { type JobInfo, jobInfo } from "../database/lists.js";
import { findReleases, newestRelease, refOfRecord } from "../database/release-records.js";
import { checkName, notFound, resolveTargets } from "../database/targets.js";
import {
  type AgentJob,
  type Distribution,
  isSameName,
  isSameRelease,
  isWithdrawn,
  type Job,
  named,
  type PackageFacts,
  phaseOf,
  pointsOf,
  type RemoveJob,
} from "../format/table.js";
import { noSuchJob } from "../reports/job-status.js";

const DELETED_JOBS_KEPT = 100;

export interface JobOptions extends DistributionOptions {
  /** `NAME[@VERSION]`. Without a version it is the newest release, or for a remove job every release. */
  package: string;
  /** Points, sites or folders. */
  to: readonly string[];
  /** The default is `run`. */
  type?: Job["type"];
  program?: string;
  collection?: string;
  /** The program that runs once the job no longer applies to a machine. */
  uninstall?: string;
  optional?: boolean;
  /** ISO 8601, local unless it has a zone. A day alone starts at its first moment, and expires at its last. */
  from?: string;
  expires?: string;
}

type Common = Pick<Job, "id" | "serial" | "from" | "expires" | "sites" | "points" | "user" | "time">;

function schedule(options: JobOptions): Pick<Job, "from" | "expires"> {
  const timeOf = (written: string | undefined, toEnd: boolean): number | undefined =>
    written === undefined ? undefined : Math.max(0, parseDate(written, toEnd && !written.includes(":")));
  const [from, expires] = [timeOf(options.from, false), timeOf(options.expires, true)];
  if (from !== undefined && expires !== undefined && expires <= from)
    throw invalidArgument("The job would expire before it starts.", "Give an --expires that is later than --from.");
  return { from, expires };
}

function programNamed({ package: name, programs }: PackageFacts, written: string | undefined): string | undefined {
  if (written === undefined) return undefined;
  const program =
    programs.find((one) => fold(one.name) === fold(written)) ??
    programs.find((one) => fold(one.displayName) === fold(written));
  if (program) return program.name;
  throw new VssError("PROGRAM_NOT_FOUND", `${name} has no program ${written}.`, {
    hint: `Choose one of ${programs.map((one) => one.name).join(", ")}.`,
  });
}

function factsFor(context: Context, table: Distribution, written: string): PackageFacts {
  const release = newestRelease(context, written);
  const facts = table.packages.find((one) => isSameRelease(one, release));
  if (facts) return facts;
  throw new VssError("NO_DEFINITION", `${release.package} ${release.version} was released without a definition file.`, {
    hint: "`vss package init` writes one. Add it at the project's root, and release a new version.",
  });
}

function requireShareName(table: Distribution, facts: PackageFacts, common: Common): void {
  if (facts.shareName === undefined) {
    const hint = "Give its definition a [Setup Package for Sharing] section.";
    throw invalidArgument(`${facts.package} ${facts.version} has no ShareName.`, hint);
  }
  const points = pointsOf(table, common);
  for (const job of table.jobs) {
    if (job.type !== "share" || isSameName(job.package, facts.package)) continue;
    const theirs = table.packages.find((one) => isSameRelease(one, job))?.shareName;
    if (!isSameName(theirs, facts.shareName) || !pointsOf(table, job).some((one) => points.includes(one))) continue;
    throw new VssError("EXISTS", `The job ${job.id} shares ${job.package} under the name ${theirs} already.`, {
      hint: "Delete that job, or release this package with another ShareName.",
    });
  }
}

function agentJob(context: Context, table: Distribution, common: Common, options: JobOptions): AgentJob {
  const type = options.type === "share" ? "share" : "run";
  if (options.collection === undefined)
    throw invalidArgument(`A ${type} job needs a collection.`, "Give --collection.");
  if (type === "run" && options.program === undefined)
    throw invalidArgument("A run job needs a program.", "Give --program.");
  const collection = named(table.collections, options.collection);
  if (!collection) throw notFound("collection", options.collection);
  const facts = factsFor(context, table, options.package);
  const [program, uninstall] = [programNamed(facts, options.program), programNamed(facts, options.uninstall)];
  if (type === "share") requireShareName(table, facts, common);
  if (type === "share" && program !== undefined)
    context.task.warn("A share job runs no program, so --program has no effect.");
  return {
    ...common,
    type,
    package: facts.package,
    version: facts.version,
    digest: facts.digest,
    collection: collection.name,
    optional: options.optional === true,
    program: type === "run" ? program : undefined,
    uninstall,
  };
}

function removeJob(context: Context, table: Distribution, common: Common, options: JobOptions): RemoveJob {
  if (options.uninstall !== undefined || options.optional)
    throw invalidArgument("A remove job acts on points, so it takes neither --uninstall nor --optional.");
  const releases = findReleases(context, options.package);
  const points = pointsOf(table, common);
  for (const job of table.jobs) {
    if (job.type === "remove" || !releases.some((one) => isSameRelease(one, job))) continue;
    if (phaseOf(job, context.db.now()) !== "expired" && pointsOf(table, job).some((one) => points.includes(one)))
      context.task.warn(
        `The job ${job.id} still offers ${job.package} ${job.version}, which machines will no longer find.`,
      );
  }
  for (const { name } of points.filter(({ folder }) => folder === undefined))
    context.task.warn(`${name} is a remote point, so the package must be removed there by hand.`);
  return {
    ...common,
    type: "remove",
    package: releases[0].package,
    versions: releases.map(({ version }) => version),
    done: [],
  };
}

/** A new job brings its release back to points that it was removed from, if any point is left to copy it from. */
function restoreRelease({ snapshot }: Context, table: Distribution, job: AgentJob): void {
  const records = [...snapshot.index(RELEASES).values()].filter((one) => isSameRelease(refOfRecord(one), job));
  if (records.every(({ point }) => isWithdrawn(table, job.package, job.version, point))) {
    const message = `${job.package} ${job.version} has been removed from every point.`;
    throw new VssError("NO_COPY", message, { hint: "Release it again first." });
  }
  const folders = pointsOf(table, job).map(({ folder }) => folder);
  table.withdrawn = table.withdrawn.filter(
    (one) => !(one.package === job.package && one.version === job.version && folders.includes(one.folder)),
  );
}

function warnOfRemovals({ db, task }: Context, table: Distribution, job: AgentJob): void {
  const points = pointsOf(table, job);
  for (const other of table.jobs) {
    if (other.type !== "remove" || phaseOf(other, db.now()) === "expired") continue;
    if (!isSameName(other.package, job.package) || !other.versions.includes(job.version)) continue;
    if (pointsOf(table, other).some((one) => points.includes(one) && one.folder && !other.done.includes(one.id)))
      task.warn(`The job ${other.id} removes ${job.package} ${job.version}, which machines will then no longer find.`);
  }
}

/** Agents keep to a job's times by themselves, but nothing runs on a point. */
function warnOfLaterWork({ db, task }: Context, job: Job): void {
  const phase = phaseOf(job, db.now());
  const advice = "Run `vss point update` then, or schedule it.";
  if (job.type === "remove" && phase === "scheduled")
    task.warn(`Points do not remove the package by themselves when the job starts. ${advice}`);
  if (job.type === "share" && job.expires !== undefined && phase !== "expired")
    task.warn(`Points do not remove the share by themselves when the job expires. ${advice}`);
}

function requireSame(earlier: Job, job: Job): void {
  const terms = (one: Job): object => ({ ...one, id: "", serial: 0, user: "", time: 0, done: [] });
  if (!differs(terms(earlier), terms(job))) return;
  throw new VssError("EXISTS", `There is a job ${earlier.id} already, and it says something else.`, {
    item: earlier.id,
    hint: "Choose another ID, or delete that job first.",
  });
}

/** The same job again changes nothing, and catches up the points that were out of reach. */
export async function addJob(db: Database, id: string, options: JobOptions): Promise<Distributed<{ job: JobInfo }>> {
  const result = await changeDistribution(db, options, "add a job", (table, context) => {
    checkName("job", id);
    const earlier = table.jobs.find((job) => isSameName(job.id, id));
    const { sites, points, asFolders } = resolveTargets(db, table, options.to);
    const serial = earlier?.serial ?? advance(table, db);
    const common = { id, serial, ...schedule(options), sites, points, user: db.user, time: Math.floor(db.now()) };
    const job = (options.type === "remove" ? removeJob : agentJob)(context, table, common, options);
    if (earlier) requireSame(earlier, job);
    else table.jobs.push(job);
    if (!earlier && job.type !== "remove") restoreRelease(context, table, job);
    const concerns = pointsOf(table, job);
    if (concerns.length === 0) context.task.warn(`The job ${id} reaches no point yet.`);
    if (phaseOf(job, db.now()) === "expired") context.task.warn(`The job ${id} has expired already.`);
    if (job.type !== "remove") warnOfRemovals(context, table, job);
    warnOfLaterWork(context, job);
    const makes = job.type === "remove" ? [] : asFolders;
    return { value: { job: jobInfo(db, table, earlier ?? job) }, concerns, makes };
  });
  // The job was described before its points were updated.
  const served = result.points.filter(({ status }) => status !== "failed").map(({ point }) => point);
  return { ...result, job: { ...result.job, waiting: result.job.waiting.filter((name) => !served.includes(name)) } };
}

export function deleteJob(
  db: Database,
  id: string,
  options: DistributionOptions = {},
): Promise<Distributed<{ job: JobInfo }>> {
  return changeDistribution(db, options, "delete a job", (table) => {
    const job = table.jobs.find((one) => isSameName(one.id, id));
    if (!job) throw noSuchJob(id);
    table.jobs = table.jobs.filter((one) => one !== job);
    if (job.type === "remove") return { value: { job: jobInfo(db, table, job) } };
    table.deletedJobs = [...table.deletedJobs, job].slice(-DELETED_JOBS_KEPT);
    advance(table, db);
    return { value: { job: jobInfo(db, table, job) }, concerns: pointsOf(table, job) };
  });
}
