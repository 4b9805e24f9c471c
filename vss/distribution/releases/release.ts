// `vss release`: checks a labelled project, signs it, sends it to points and records that.
import { sha256 } from "../../base/checksum.js";
import { codeOf, DamageError, explain, invalidArgument, messageOf, VssError } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { checkEncoding } from "../../base/text.js";
import { readFile } from "../../disk/file-operations.js";
import type { Context, Database, WriteContext, WriteOptions } from "../../repository/database/database.js";
import type { At } from "../../repository/model/version-selector.js";
import { LABELS, RELEASES } from "../../store/format/index-rows.js";
import type { Physical } from "../../store/format/physical.js";
import { refuseWhileLocked } from "../../store/locks/admin-lock.js";
import { differs } from "../database/change-distribution.js";
import { readDistribution } from "../database/read-distribution.js";
import { recordRelease } from "../database/release-records.js";
import { mayAdminister, pointAt, resolveTargets, sharedFolders } from "../database/targets.js";
import { jobListFor, signJobList } from "../format/job-list.js";
import { type KeyOptions, loadKey } from "../format/key-files.js";
import { type AnalyzeResult, contentDigest, type Manifest, sizeOf } from "../format/manifest.js";
import type { SigningKey } from "../format/signatures.js";
import { signManifest } from "../format/signed-manifest.js";
import { DISTRIBUTION, isSameName, isSameRelease, type PackageFacts, type Point, pointsOf } from "../format/table.js";
import { jobListOn, writeJobList } from "../point/job-list-file.js";
import { makePointFolder, releaseFolder, requireReachable } from "../point/point-folder.js";
import { immutable, isThere, type Published, publishRelease, refuseOtherContentOn } from "../point/publish.js";
import { contentsOf, dependencies, describe, gather, type Package } from "./gather.js";

export interface ReleaseOptions extends WriteOptions, KeyOptions {
  /** A label, as `label:NAME`. */
  at: At;
  /** Points, sites or folders. A folder that is no point yet becomes one. */
  to: readonly string[];
  /** For a definition file that is in no Unicode form. The default is Windows-1252. */
  codePage?: string;
}

export interface PointRelease {
  /** The point's folder, or the name of a remote point, which has to be sent a bundle. */
  point: string;
  folder: string | null;
  status: Published["status"] | "remote" | "failed";
  reused: number;
  error: string | null;
}

export interface ReleaseResult {
  name: string;
  version: string;
  project: string;
  label: string;
  files: number;
  bytes: number;
  analyze: AnalyzeResult;
  /** The public key that signed it. Null in a dry run. */
  key: string | null;
  /** Some may have failed. If all have, the call throws. */
  points: PointRelease[];
  change: number | null;
}

/** Checks the items that a release depends on, and throws unless they are sound. */
export type ReleaseCheck = (context: Context, dependsOn: ReadonlySet<Physical>) => Promise<AnalyzeResult>;

interface Outcome {
  found: Package;
  manifest: Manifest;
  facts: PackageFacts | undefined;
  key: SigningKey | undefined;
  results: PointRelease[];
  reached: Point[];
}

function refuseOtherContent({ snapshot }: Context, manifest: Manifest): void {
  const digest = contentDigest(manifest);
  for (const earlier of snapshot.index(RELEASES).values()) {
    const isNamesake = isSameName(earlier.name, manifest.name) && isSameName(earlier.version, manifest.version);
    if (isNamesake && earlier.digest !== digest) throw immutable(manifest, earlier.point);
  }
}

function refuseKeyAmong(db: Database, { files, project }: Manifest, key: SigningKey): void {
  const hash = sha256(readFile(db.externalFs, key.file));
  const copy = files.find((file) => file.sha256 === hash);
  if (!copy) return;
  throw new VssError("KEY_EXPOSED", `${copy.path} in ${project} is your private signing key.`, {
    hint: "Destroy it in the database, and change to a new key.",
  });
}

/** Other content under this name, on any point, stops the release before the first is written. */
function refuseOtherContentOnAny(db: Database, points: readonly Point[], manifest: Manifest): void {
  for (const { folder } of points) {
    try {
      if (folder !== undefined) refuseOtherContentOn(pointAt(db, folder), manifest);
    } catch (error) {
      if (codeOf(error) === "RELEASE_EXISTS") throw error;
    }
  }
}

async function toEachPoint(
  points: readonly Point[],
  { name, version }: Manifest,
  publish: (folder: string, point: Point) => Promise<Published>,
): Promise<Pick<Outcome, "results" | "reached">> {
  const [results, reached, failures]: [PointRelease[], Point[], unknown[]] = [[], [], []];
  for (const point of points) {
    if (point.folder === undefined) {
      results.push({ point: point.name, folder: null, status: "remote", reused: 0, error: null });
      continue;
    }
    const place = { point: point.folder, folder: releaseFolder(point.folder, name, version) };
    try {
      results.push({ ...place, ...(await publish(point.folder, point)), error: null });
      reached.push(point);
    } catch (error) {
      if (error instanceof DamageError || codeOf(error) === "ABORTED") throw error;
      results.push({ ...place, status: "failed", reused: 0, error: messageOf(explain(error)) });
      failures.push(error);
    }
  }
  if (reached.length > 0) return { results, reached };
  if (failures.length === 1) throw failures[0];
  const message = ["No point could be reached.", ...results.flatMap(({ error }) => error ?? [])].join("\n");
  throw new VssError("POINT_UNREACHABLE", message, { hint: "Run the command again when one can be." });
}

async function send(gate: ReleaseCheck, context: Context, project: string, options: ReleaseOptions): Promise<Outcome> {
  const { db, task } = context;
  checkEncoding(options.codePage);
  refuseWhileLocked(db.disk);
  const table = structuredClone(context.view.table(DISTRIBUTION));
  const targets = resolveTargets(db, table, options.to);
  const points = pointsOf(table, targets);
  if (points.every(({ folder }) => folder === undefined)) {
    const hint = "Release to a point that has a folder. `vss release bundle` carries it on from there.";
    throw invalidArgument(`There is no point with a folder at ${options.to.join(" or ")}.`, hint);
  }
  const found = await gather(context, project, options.at);
  const analyze = await gate(context, dependencies(context, found));
  const { manifest, facts } = await describe(context, found, analyze, {
    codePage: options.codePage,
    isVetted: mayAdminister(context),
  });
  refuseOtherContent(context, manifest);
  refuseOtherContentOnAny(db, points, manifest);
  const key = options.dryRun ? undefined : await loadKey(db.externalFs, options, task, sharedFolders(db, table));
  if (key) refuseKeyAmong(db, manifest, key);
  const signed = key && signManifest(manifest, key);
  const sent = await toEachPoint(points, manifest, async (path, point) => {
    const folder = pointAt(db, path);
    if (!targets.asFolders.includes(point)) requireReachable(folder);
    else if (signed) await makePointFolder(folder);
    if (signed) return publishRelease(folder, signed, contentsOf(context, found), task);
    return { status: (await isThere(folder, manifest, task)) ? "unchanged" : "released", reused: 0 };
  });
  return { found, manifest, facts, key, ...sent };
}

function noteInTable(context: WriteContext, { manifest, facts, reached }: Outcome): void {
  const before = context.view.table(DISTRIBUTION);
  const table = structuredClone(before);
  for (const point of reached.filter(({ id }) => !table.points.some((one) => one.id === id))) {
    if (mayAdminister(context)) table.points.push({ ...point, site: undefined });
    else context.task.warn(`${point.folder} has the release, but only an admin can make it a point for jobs.`);
  }
  const known = facts && table.packages.find((one) => isSameRelease(one, facts));
  if (known) known.isVetted ||= facts.isVetted;
  else if (facts) table.packages.push(facts);
  table.withdrawn = table.withdrawn.filter(
    (one) =>
      !(
        one.package === manifest.name &&
        one.version === manifest.version &&
        reached.some(({ folder }) => folder === one.folder)
      ),
  );
  if (differs(table, before)) context.tx.setTable(DISTRIBUTION, table);
}

function record(context: WriteContext, outcome: Outcome): object {
  const { found, manifest, results, reached } = outcome;
  const { label } = found;
  if (JSON.stringify(context.snapshot.index(LABELS).get(label.item + label.name)) !== JSON.stringify(label)) {
    const folders = results.filter(({ status }) => status === "released").map(({ folder }) => folder);
    throw new VssError("LABEL_CHANGED", `The label ${label.name} was changed while it was being released.`, {
      hint: folders.length > 0 ? `Remove ${folders.join(" and ")}, and release again.` : "Release again.",
    });
  }
  refuseOtherContent(context, manifest);
  const { name, version, project: path } = manifest;
  const release = { item: found.project.physical, name, version, label: label.name, labelled: label.item, path };
  recordRelease(
    context,
    { ...release, digest: contentDigest(manifest) },
    reached.flatMap(({ folder }) => folder ?? []),
  );
  noteInTable(context, outcome);
  return {};
}

/** A job list carries the detection rules. One that another key has signed is left alone, since agents depend on it. */
async function refreshJobLists(context: Context, reached: readonly Point[], key: SigningKey): Promise<void> {
  const table = context.view.table(DISTRIBUTION);
  for (const point of table.points.filter(({ id }) => reached.some((one) => one.id === id))) {
    if (point.folder === undefined || !mayAdminister(context)) continue;
    const folder = pointAt(context.db, point.folder);
    const list = jobListFor(context, table, point);
    try {
      const present = jobListOn(folder);
      if (present && (present.list.database !== list.database || !differs(present.list, list))) continue;
      if (!present || (present.key === key.publicKey && present.list.sequence <= list.sequence))
        await writeJobList(folder, signJobList(list, key), context.task);
      else
        context.task.warn(`The job list of ${point.name} is left as it is. \`vss point update\` brings it up to date.`);
    } catch (error) {
      context.task.warn(`The job list of ${point.name} could not be written. ${messageOf(explain(error))}`);
    }
  }
}

/** The record comes last. If the command dies before it, the same command finds its own release and only records it. */
export async function releaseThrough(
  gate: ReleaseCheck,
  db: Database,
  project: string,
  options: ReleaseOptions,
): Promise<ReleaseResult> {
  const outcome = await readDistribution(db, options, (context) => send(gate, context, project, options));
  const { manifest, key, results, reached } = outcome;
  const uncancellable: TaskOptions = { ...options, signal: undefined };
  const { change } = await db.write(uncancellable, (context) => record(context, outcome));
  // Once more if a job was changed meanwhile, since we may have written over its list.
  for (let [written, isSettled] = [-1, false]; key && !isSettled; ) {
    isSettled = await readDistribution(db, uncancellable, async (context) => {
      const { sequence } = context.view.table(DISTRIBUTION);
      if (sequence === written) return true;
      await refreshJobLists(context, reached, key);
      written = sequence;
      return context.snapshot.later() === undefined;
    });
  }
  const { name, version, label, files, analyze } = manifest;
  const about = { name, version, project: manifest.project, label, files: files.length, bytes: sizeOf(manifest) };
  return { ...about, analyze, key: key?.publicKey ?? null, points: results, change };
}
