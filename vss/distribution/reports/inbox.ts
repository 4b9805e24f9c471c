// Reads the reports in the points' inboxes. A bad one is passed over with a warning, and hides no others.
import { join } from "node:path";
import { explain, messageOf, unlessMissing } from "../../base/errors.js";
import { parseJson } from "../../base/shape.js";
import type { Task } from "../../base/task.js";
import { compareText, foldName, plural } from "../../base/text.js";
import type { ExtendedFileSystem } from "../../disk/extended-file-system.js";
import { statExisting } from "../../disk/extended-operations.js";
import { withoutRetries } from "../../disk/scheduler/retries.js";
import type { Context } from "../../repository/database/database.js";
import type { Subject } from "../format/query.js";
import {
  INBOX,
  isReport,
  type JobLog,
  MAX_REPORT_BYTES,
  REPORT_SUFFIX,
  type Report,
  sanitize,
} from "../format/report.js";
import { DISTRIBUTION, type Point, sitesUpFrom } from "../format/table.js";
import { plainFolder, readMaybeDenied } from "../point/untrusted-files.js";

const MAX_NAME = 255;
const MAX_WARNINGS = 10;

/** A machine's newest report, with the newest word on each job from all its reports. */
export interface Reported extends Report, Subject {
  groups: string[];
  packages: Report["packages"];
  point: Point;
  file: string;
}

function sanitized(report: Report): Report {
  const name = (untrusted: string): string => sanitize(untrusted, MAX_NAME);
  return {
    format: 1,
    machine: name(report.machine),
    time: report.time,
    user: name(report.user),
    groups: report.groups.map(name),
    system: name(report.system),
    systemVersion: name(report.systemVersion),
    architecture: name(report.architecture),
    cpu: name(report.cpu),
    cpus: report.cpus,
    memory: report.memory,
    freeDisk: report.freeDisk,
    packages: report.packages.map((one) => ({ name: name(one.name), version: name(one.version) })),
    collected: report.collected.map(({ path, size }) => ({ path: sanitize(path), size })),
    jobs: report.jobs.map(({ database, id, serial, messages }) => ({
      database,
      id,
      serial,
      messages: messages.map(({ time, action, status, messageId, description }) => {
        return { time, action, status, messageId, description: sanitize(description) };
      }),
    })),
  };
}

function readReport(fs: ExtendedFileSystem, file: string): Report {
  const report = parseJson(readMaybeDenied(fs, file, MAX_REPORT_BYTES).toString(), isReport);
  if (!report || report.machine === "") throw new Error(`${file} is no report that this version of vss can read.`);
  // A date in the future must not let one report outrank all later ones.
  return sanitized({
    ...report,
    time: Math.min(report.time, Math.ceil(statExisting(fs, file, "lstat").mtimeMs) + 1000),
  });
}

function reportFiles(fs: ExtendedFileSystem, { name, folder }: Point, task: Task): string[] {
  if (folder === undefined) return [];
  try {
    statExisting(fs, folder);
    const inbox = plainFolder({ fs, path: folder }, INBOX);
    // Only admins may list it.
    const names =
      unlessMissing(() =>
        withoutRetries(fs)
          .list(inbox)
          .map((entry) => entry.name),
      ) ?? [];
    return names.filter((one) => one.endsWith(REPORT_SUFFIX)).map((one) => join(inbox, one));
  } catch (error) {
    task.warn(`The reports on the point ${name} are left out. ${messageOf(explain(error))}`);
    return [];
  }
}

function merged(a: Reported, b: Reported): Reported {
  const [older, newer] = a.time <= b.time ? [a, b] : [b, a];
  const jobs = new Map([...older.jobs, ...newer.jobs].map((log): [string, JobLog] => [log.database + log.serial, log]));
  return { ...newer, jobs: [...jobs.values()] };
}

/** By machine name. */
export async function readInboxes({ db, view, task }: Context): Promise<Reported[]> {
  const table = view.table(DISTRIBUTION);
  const fs = db.externalFs;
  const machines = new Map<string, Reported>();
  let bad = 0;
  for (const point of table.points) {
    const sites = sitesUpFrom(table, point.site);
    const files = reportFiles(fs, point, task);
    task.begin("Reading reports", files.length);
    for (const file of files) {
      try {
        const report = { ...readReport(fs, file), point, sites, file };
        const other = machines.get(foldName(report.machine));
        machines.set(foldName(report.machine), other ? merged(other, report) : report);
      } catch (error) {
        if (++bad <= MAX_WARNINGS) task.warn(`A report is left out. ${sanitize(messageOf(explain(error)))}`);
      }
      await task.step();
    }
  }
  if (bad > MAX_WARNINGS) task.warn(`Also left out: ${plural(bad - MAX_WARNINGS, "more bad report")}.`);
  return [...machines].sort(([a], [b]) => compareText(a, b)).map(([, report]) => report);
}
