// `vss job status`: how each job went on each machine, from the agents' reports.
import { VssError } from "../../base/errors.js";
import type { TaskOptions } from "../../base/task.js";
import { foldName } from "../../base/text.js";
import type { Database } from "../../repository/database/database.js";
import { type JobInfo, jobInfo } from "../database/lists.js";
import { readDistribution } from "../database/read-distribution.js";
import { memberTest } from "../format/membership.js";
import type { Message } from "../format/report.js";
import {
  type AgentJob,
  DISTRIBUTION,
  type Distribution,
  isSameName,
  named,
  type Phase,
  phaseOf,
  pointsOf,
  type RemoveJob,
} from "../format/table.js";
import { type Reported, readInboxes } from "./inbox.js";

export interface StatusMessage extends Omit<Message, "time"> {
  time: string;
}

export interface MachineStatus {
  /** For a remove job, the name of a point. */
  machine: string;
  status: "success" | "failed" | "skipped" | "pending" | "uninstalled";
  /** These four are from the last message, if there is one. */
  action: Message["action"] | null;
  messageId: number | null;
  description: string;
  time: string | null;
  /** Oldest first. */
  messages: StatusMessage[];
}

export interface JobStatus extends JobInfo {
  counts: Record<MachineStatus["status"], number>;
  machines: MachineStatus[];
}

function statusAfter(last: Pick<Message, "action" | "status"> | undefined): MachineStatus["status"] {
  if (!last || last.status === "started") return "pending";
  return last.status === "success" && last.action === "uninstall" ? "uninstalled" : last.status;
}

function machineStatus(machine: string, log: readonly Message[], otherwise = ""): MachineStatus {
  const messages = log.map((message) => ({ ...message, time: new Date(message.time).toISOString() }));
  const last = messages.at(-1);
  return {
    machine,
    status: statusAfter(last),
    action: last?.action ?? null,
    messageId: last?.messageId ?? null,
    description: last?.description ?? otherwise,
    time: last?.time ?? null,
    messages,
  };
}

function machinesOf(table: Distribution, job: AgentJob, guid: string, reports: readonly Reported[]): MachineStatus[] {
  const collection = table.jobs.includes(job) ? named(table.collections, job.collection) : undefined;
  const isMember = collection && memberTest(collection);
  const points = new Set(pointsOf(table, job));
  const silent = new Map(collection?.machines.map((name) => [foldName(name), name]));
  const machines: MachineStatus[] = [];
  for (const report of reports) {
    const log = report.jobs.find(({ serial, database }) => serial === job.serial && database === guid);
    const isNamed = silent.delete(foldName(report.machine));
    if (log) machines.push(machineStatus(report.machine, log.messages));
    else if (points.has(report.point) && isMember?.(report)) machines.push(machineStatus(report.machine, []));
    else if (isNamed) machines.push(machineStatus(report.machine, [], "It reports to a point that lacks this job."));
  }
  return [...machines, ...[...silent.values()].map((name) => machineStatus(name, [], "It has never reported."))];
}

const NOT_REMOVED: Record<Phase, string> = {
  scheduled: "Run `vss point update` once the job has started.",
  live: "It is due, and waits for `vss point update`.",
  expired: "The job expired before the point was updated. Add a new one.",
};

function removals(table: Distribution, job: RemoveJob, phase: Phase): MachineStatus[] {
  return pointsOf(table, job)
    .filter(({ folder }) => folder !== undefined)
    .map(({ id, name }) =>
      job.done.includes(id)
        ? { ...machineStatus(name, []), status: "success" }
        : { ...machineStatus(name, [], NOT_REMOVED[phase]), status: phase === "expired" ? "skipped" : "pending" },
    );
}

export function noSuchJob(id: string): VssError {
  return new VssError("NOT_FOUND", `There is no job ${id}.`, { item: id, hint: "`vss job list` shows the jobs." });
}

/** Every job, or those of one ID. A deleted job is listed while machines still report on it. */
export function jobStatus(db: Database, options: TaskOptions & { job?: string } = {}): Promise<JobStatus[]> {
  return readDistribution(db, options, async (context) => {
    const table = context.view.table(DISTRIBUTION);
    const wanted = options.job;
    const jobs = [...table.jobs, ...table.deletedJobs].filter(
      ({ id }) => wanted === undefined || isSameName(id, wanted),
    );
    if (wanted !== undefined && jobs.length === 0) throw noSuchJob(wanted);
    const reports = await readInboxes(context);
    const all = jobs.map((job) => {
      const machines =
        job.type === "remove" ? removals(table, job, phaseOf(job, db.now())) : machinesOf(table, job, db.guid, reports);
      const counts = { success: 0, failed: 0, skipped: 0, pending: 0, uninstalled: 0 };
      for (const { status } of machines) counts[status]++;
      return { ...jobInfo(db, table, job), counts, machines };
    });
    return all.filter(({ phase, machines }) => phase !== "deleted" || machines.length > 0 || wanted !== undefined);
  });
}
