import { Task, type TaskOptions } from "../vss/base/task.js";
import { explaining, type OpenOptions } from "../vss/repository/database.js";
import { type Location, locateDatabase } from "../vss/repository/locate-database.js";
import { BACKUP, on } from "../vss/store/layout.js";
import { nodeFileSystem } from "../vss/store/node-file-system.js";
import { databasePath } from "../vss/workspace/open.js";
import { examine, findingsOf } from "./passes.js";
import { type AnalyzeReport, standingErrors, writeReportFiles } from "./report.js";

export interface AnalyzeOptions extends OpenOptions, TaskOptions {}

async function analyzeOurs(location: Location, options: AnalyzeOptions): Promise<AnalyzeReport> {
  const task = new Task(options);
  const time = new Date((options.now ?? Date.now)()).toISOString();
  const examination = await examine(location, task);
  const { pin, counts } = examination.survey;
  const findings = findingsOf(examination);
  const errors = standingErrors(findings);
  const change = Number.isFinite(pin.last) ? pin.last : null;
  const next = errors > 0 ? "vss analyze --fix" : null;
  const report: AnalyzeReport = {
    database: location.files.root,
    format: "vss",
    time,
    change,
    counts,
    findings,
    errors,
    actions: [],
    bytesFreed: 0,
    dryRun: false,
    next,
  };
  writeReportFiles(location.disk, [on(location.disk, BACKUP)], report, examination, task);
  return report;
}

/** Checks a database in four passes. `path` is its folder or srcsafe.ini; without one, the working folder names it. */
export function analyze(path?: string, options: AnalyzeOptions = {}): Promise<AnalyzeReport> {
  return explaining(() =>
    analyzeOurs(locateDatabase(options.fs ?? nodeFileSystem, databasePath(path, options.cwd)), options),
  );
}
