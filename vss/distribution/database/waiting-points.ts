// Nothing runs on a point, so what a job asks of it at a later time waits until a command updates the point.
import { bestEffort } from "../../base/cleanup.js";
import type { Database } from "../../repository/database/database.js";
import { type Distribution, type Job, type Point, phaseOf, pointsOf, reaches } from "../format/table.js";
import { isShareBehind } from "../point/shares.js";
import { pointAt } from "./targets.js";

function isWaiting(db: Database, table: Distribution, job: Job, point: Point, now: number): boolean {
  const { folder } = point;
  if (folder === undefined) return false;
  if (job.type === "remove") return phaseOf(job, now) === "live" && !job.done.includes(point.id);
  if (job.type !== "share" || (job.from === undefined && job.expires === undefined)) return false;
  const jobs = table.jobs.filter((one) => one.type !== "remove").filter((one) => reaches(table, one, point));
  // A point that is out of reach cannot say.
  return bestEffort(() => isShareBehind(pointAt(db, folder), job, jobs, now)) ?? false;
}

/** The points where something of this job is due, and has not been done. */
export function waitingPoints(db: Database, table: Distribution, job: Job, now: number): string[] {
  return pointsOf(table, job)
    .filter((point) => isWaiting(db, table, job, point, now))
    .map(({ name }) => name);
}
