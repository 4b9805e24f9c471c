import type { TaskOptions } from "../../base/task.js";
import { readsEverything } from "../../repository/browse/readable.js";
import type { Database } from "../../repository/database/database.js";
import { listReleases } from "../database/release-records.js";
import { isSameName } from "../format/table.js";
import { type JobStatus, jobStatus, noSuchJob } from "../reports/job-status.js";

/** As `jobStatus`, without the jobs for packages that were released only from projects that the user may not read. */
export async function readableJobs(db: Database, options: TaskOptions & { job?: string } = {}): Promise<JobStatus[]> {
  const jobs = await jobStatus(db, options);
  if (await db.read(options, readsEverything)) return jobs;
  const releases = await listReleases(db, options);
  const readable = jobs.filter((job) => releases.some(({ name }) => isSameName(name, job.package)));
  if (options.job !== undefined && readable.length === 0) throw noSuchJob(options.job);
  return readable;
}
