// Brings the points in line with the database: removals, copies of releases, shares, and last the job list.
import { isDeepStrictEqual } from "node:util";
import { codeOf, explain, messageOf } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import type { ExternalFolder } from "../../disk/extended-file-system.js";
import type { Context, Database } from "../../repository/database/database.js";
import { RELEASES } from "../../store/format/index-rows.js";
import { type JobList, jobListFor, signJobList } from "../format/job-list.js";
import type { SigningKey } from "../format/signatures.js";
import {
  DISTRIBUTION,
  type Distribution,
  isSameRelease,
  isWithdrawn,
  type Point,
  phaseOf,
  type ReleaseRef,
  type RemoveJob,
  reaches,
} from "../format/table.js";
import { refuseOtherDatabase, writeJobList } from "../point/job-list-file.js";
import { hasRelease, removeRelease, requireReachable } from "../point/point-folder.js";
import { publishRelease, withAnyCopy } from "../point/publish.js";
import { updateShares } from "../point/shares.js";
import { readDistribution } from "./read-distribution.js";
import { recordRelease, refOfRecord } from "./release-records.js";
import { pointAt } from "./targets.js";

export interface PointUpdate {
  point: string;
  /** A remote point gets its job list with the next bundle. */
  status: "updated" | "unchanged" | "remote" | "failed";
  error: string | null;
}

/** What was done on points that the database has yet to learn. */
interface Done {
  copied: Array<{ release: ReleaseRef; folder: string }>;
  removed: Array<{ job: RemoveJob; point: string; folder: string }>;
}

function noteRemoval(table: Distribution, { job, point, folder }: Done["removed"][number]): void {
  const current = table.jobs.find(({ serial }) => serial === job.serial);
  if (current?.type === "remove" && !current.done.includes(point)) current.done.push(point);
  for (const version of job.versions) {
    if (!isWithdrawn(table, job.package, version, folder))
      table.withdrawn.push({ package: job.package, version, folder });
  }
}

async function removePackages(
  table: Distribution,
  point: Point,
  folder: ExternalFolder,
  now: number,
  done: Done,
): Promise<void> {
  for (const job of table.jobs) {
    if (job.type !== "remove" || job.done.includes(point.id)) continue;
    if (phaseOf(job, now) !== "live" || !reaches(table, job, point)) continue;
    for (const version of job.versions) await removeRelease(folder, job.package, version);
    const removal = { job, point: point.id, folder: folder.path };
    done.removed.push(removal);
    noteRemoval(table, removal);
  }
}

/** A job takes its package along, from any point that has a sound copy. */
async function copyPackages(
  { db, task }: Context,
  table: Distribution,
  list: JobList,
  folder: ExternalFolder,
  done: Done,
): Promise<void> {
  const others = table.points.flatMap((point) => point.folder ?? []).map((path) => pointAt(db, path));
  for (const job of list.jobs) {
    if (phaseOf(job, db.now()) === "expired" || isWithdrawn(table, job.package, job.version, folder.path)) continue;
    try {
      if (!hasRelease(folder, job.package, job.version))
        await withAnyCopy(others, job, task, (copy) => publishRelease(folder, copy.signed, copy, task));
      done.copied.push({ release: job, folder: folder.path });
    } catch (error) {
      if (codeOf(error) !== "NO_COPY") throw error;
      task.warn(`${messageOf(error)} The job ${job.id} cannot run until it is released again.`);
    }
  }
}

async function deliverTo(
  context: Context,
  table: Distribution,
  point: Point,
  key: SigningKey,
  done: Done,
): Promise<PointUpdate["status"]> {
  const { db, task } = context;
  if (point.folder === undefined) return "remote";
  const folder = pointAt(db, point.folder);
  requireReachable(folder);
  refuseOtherDatabase(folder, db.guid);
  const list = jobListFor(context, table, point);
  let isNew = false;
  try {
    await removePackages(table, point, folder, db.now(), done);
    await copyPackages(context, table, list, folder, done);
    await updateShares(folder, list.jobs, db.now(), task);
  } finally {
    // Trouble with one package must not keep a deleted job alive.
    isNew = await writeJobList(folder, signJobList(list, key), task);
  }
  return isNew ? "updated" : "unchanged";
}

async function record(db: Database, { copied, removed }: Done, options: TaskOptions): Promise<void> {
  if (copied.length + removed.length === 0) return;
  await db.write({ ...options, signal: undefined }, (context) => {
    const table = structuredClone(context.view.table(DISTRIBUTION));
    for (const removal of removed) noteRemoval(table, removal);
    if (!isDeepStrictEqual(table, context.view.table(DISTRIBUTION))) context.tx.setTable(DISTRIBUTION, table);
    const records = [...context.snapshot.index(RELEASES).values()];
    const originals = copied.map(({ release }) => records.find((one) => isSameRelease(refOfRecord(one), release)));
    for (const original of new Set(originals)) {
      const folders = copied.filter((_, at) => originals[at] === original).map(({ folder }) => folder);
      if (original) recordRelease(context, original, folders);
    }
    return {};
  });
}

/**
 * One point's failure does not stop the others. If another admin changed the table meanwhile, our lists may have
 * replaced newer ones, so everything is delivered again until the table has held still.
 */
export async function deliver(
  db: Database,
  key: SigningKey,
  isWanted: (point: Point) => boolean,
  options: TaskOptions,
): Promise<Map<string, PointUpdate>> {
  const updates = new Map<string, PointUpdate>();
  const { onProgress, onWarning, signal } = options;
  for (let delivered: number | undefined; ; ) {
    const done: Done = { copied: [], removed: [] };
    const sequence = await readDistribution(db, options, async (context) => {
      const table = structuredClone(context.view.table(DISTRIBUTION));
      for (const point of table.sequence === delivered ? [] : table.points.filter(isWanted)) {
        try {
          updates.set(point.id, {
            point: point.name,
            status: await deliverTo(context, table, point, key, done),
            error: null,
          });
        } catch (error) {
          context.task.throwIfAborted();
          updates.set(point.id, { point: point.name, status: "failed", error: messageOf(explain(error)) });
        }
      }
      return table.sequence;
    });
    await record(db, done, { onProgress, onWarning, signal });
    if (sequence === delivered) return updates;
    delivered = sequence;
  }
}
