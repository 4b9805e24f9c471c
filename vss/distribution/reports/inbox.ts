// Reads the reports in the points' inboxes. A bad one is passed over with a warning, and hides no others.
import fs from "node:fs";
import { join } from "node:path";
import { explain, messageOf, unlessMissing } from "../../base/errors.js";
import { parseJson } from "../../base/shape.js";
import type { Task } from "../../base/task.js";
import { compareText, foldName, plural } from "../../base/text.js";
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
import { type Distribution, type Point, sitesUpFrom } from "../format/table.js";
import { plainFolder, readPlain } from "../point/untrusted-files.js";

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

function readReport(file: string): Report {
  const report = parseJson(readPlain(file, MAX_REPORT_BYTES).toString(), isReport);
  if (!report || report.machine === "") throw new Error(`${file} is no report that this version of vss can read.`);
  // A date in the future must not let one report outrank all later ones.
  return sanitized({ ...report, time: Math.min(report.time, Math.ceil(fs.lstatSync(file).mtimeMs) + 1000) });
}

function reportFiles({ name, folder }: Point, task: Task): string[] {
  if (folder === undefined) return [];
  try {
    fs.statSync(folder);
    const inbox = plainFolder(folder, INBOX);
    const names = unlessMissing(() => fs.readdirSync(inbox)) ?? [];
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
export async function readInboxes(table: Distribution, task: Task): Promise<Reported[]> {
  const machines = new Map<string, Reported>();
  let bad = 0;
  for (const point of table.points) {
    const sites = sitesUpFrom(table, point.site);
    const files = reportFiles(point, task);
    task.begin("Reading reports", files.length);
    for (const file of files) {
      try {
        const report = { ...readReport(file), point, sites, file };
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
