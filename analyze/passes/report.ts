// The result of a run, as a value, as text, and as the files in data/backup/.

import { bestEffort } from "../../vss/base/cleanup.js";
import { explain, messageOf, unlessMissing } from "../../vss/base/errors.js";
import { count, flag, listOf, nullable, object, oneOf, optional, parseJson, text } from "../../vss/base/shape.js";
import type { Task } from "../../vss/base/task.js";
import { formatBytes, plural, safeLine } from "../../vss/base/text.js";
import { temporaryBeside } from "../../vss/base/unique-name.js";
import { type Disk, pathIn } from "../../vss/disk/disk.js";
import { readFile } from "../../vss/disk/file-operations.js";
import { moveOver } from "../../vss/disk/network/replace-file.js";
import { inFolderOfAsync } from "../../vss/disk/scheduler/overlapped-operations.js";
import { schedulerOf } from "../../vss/disk/scheduler/scheduler.js";
import { BACKUP } from "../../vss/store/format/layout.js";
import { type Finding, isError, SEVERITIES } from "./findings.js";
import type { Examination } from "./run-passes.js";
import type { Counts } from "./survey.js";

export interface AnalyzeReport {
  database: string;
  format: "vss" | "microsoft";
  /** When the run began: ISO 8601, UTC. */
  time: string;
  /** The change as of which it was checked. Null where the journal cannot say. */
  change: number | null;
  counts: Counts;
  /** In the order of the passes. */
  findings: Finding[];
  /** The critical errors and errors that still stand. */
  errors: number;
  /** What the writing modes did, or in a dry run would do. */
  actions: string[];
  bytesFreed: number;
  dryRun: boolean;
  /** The command to run next, if any is called for. */
  next: string | null;
}

export function remainingErrors(findings: readonly Finding[]): number {
  return findings.filter((finding) => isError(finding) && !finding.repaired).length;
}

export function describeFinding({ pass, severity, code, physical, path, message, repaired }: Finding): string {
  const where = [path, physical && `(${physical})`].filter(Boolean).join(" ");
  return `Pass ${pass} ${severity} ${code}${repaired ? " (repaired)" : ""}: ${where ? `${where}: ` : ""}${message}`;
}

/** Verbosity 1 lists only critical errors, and 4 everything. The summary always counts all. */
export function describeReport(
  { counts, findings, errors, actions, bytesFreed, dryRun, next }: AnalyzeReport,
  verbosity: number,
): string[] {
  const shown = findings.filter(({ severity }) => SEVERITIES.indexOf(severity) < verbosity);
  const remaining = (severity: string): number =>
    findings.filter((finding) => finding.severity === severity && !finding.repaired).length;
  const repaired = findings.filter((finding) => finding.repaired).length;
  const hidden = findings.length - shown.length;
  const tally = [
    errors === 0 ? "No errors" : plural(errors, "error"),
    remaining("inconsistency") > 0 && plural(remaining("inconsistency"), "inconsistency", "inconsistencies"),
    remaining("note") > 0 && plural(remaining("note"), "note"),
    repaired > 0 && `${repaired} repaired`,
  ];
  return [
    ...shown.map(describeFinding),
    ...actions.map((action) => (dryRun ? `Planned: ${action}` : action)),
    `Checked ${plural(counts.projects, "project")}, ${plural(counts.files, "file")} and ${plural(counts.versions, "version")} (${formatBytes(counts.bytes)}) in four passes.`,
    ...(bytesFreed > 0 ? [`${dryRun ? "Would free" : "Freed"} ${formatBytes(bytesFreed)}.`] : []),
    `${tally.filter(Boolean).join(", ")}.${hidden > 0 ? ` --verbosity 4 shows ${plural(hidden, "more finding")}.` : ""}`,
    next === null ? "Next: nothing needs doing until the next `vss analyze`." : `Next: ${next}`,
  ];
}

const LAST_RUN = "analyze.json";
export const REPORT_FILES = ["analyze.log", "analyze.bad", "physical.txt", LAST_RUN];

export async function writeReportFiles(
  disk: Disk,
  folders: readonly string[],
  report: AnalyzeReport,
  { survey, pathOf }: Examination,
  task: Task,
): Promise<void> {
  const bad = report.findings.filter((finding) => isError(finding) && !finding.repaired);
  const files = {
    "analyze.log": [
      `Analyze of ${report.database} at ${report.time}, as of change ${report.change ?? "unknown"}`,
      ...describeReport(report, 4),
    ],
    "analyze.bad": [...new Set(bad.map(({ physical, path, file }) => `${physical ?? file ?? "-"}\t${path ?? ""}`))],
    "physical.txt": [...survey.items.values()].map(
      ({ physical, facts }) => `${physical}\t${pathOf(physical) ?? "?"}${facts.destroyed ? "\t(destroyed)" : ""}`,
    ),
    [LAST_RUN]: [JSON.stringify(report)],
  };
  const io = schedulerOf(disk);
  const write = async (path: string, lines: readonly string[]): Promise<void> => {
    const temporary = temporaryBeside(path);
    const bytes = Buffer.from(lines.map((line) => `${path.endsWith(LAST_RUN) ? line : safeLine(line)}\n`).join(""));
    try {
      const creating = inFolderOfAsync(io, path, () => io.open(temporary, "create"));
      await io.using(creating, (file) => io.write(file, bytes, 0));
      moveOver(disk.fs, temporary, path);
    } catch (error) {
      bestEffort(() => disk.fs.remove(temporary));
      throw error;
    }
  };
  for (const folder of folders) {
    await io
      .each(Object.entries(files), ([name, lines]) => write(`${folder}/${name}`, lines))
      .catch((error) => task.warn(`The report was not saved in ${folder}. ${messageOf(explain(error))}`));
  }
}

const isReport = object({
  database: text,
  format: oneOf("vss", "microsoft"),
  time: text,
  change: nullable(count),
  counts: object({ projects: count, files: count, versions: count, bytes: count }),
  findings: listOf(
    object({
      pass: oneOf(1, 2, 3, 4),
      code: text,
      severity: oneOf(...SEVERITIES),
      physical: nullable(text),
      path: nullable(text),
      message: text,
      repaired: flag,
      file: optional(text),
    }),
  ),
  errors: count,
  actions: listOf(text),
  bytesFreed: count,
  dryRun: flag,
  next: nullable(text),
});

/** The report of the last run that could save one. */
export function lastReport(disk: Disk): AnalyzeReport | undefined {
  return parseJson(
    unlessMissing(() => readFile(disk.fs, pathIn(disk, `${BACKUP}/${LAST_RUN}`)))?.toString() ?? "",
    isReport,
  );
}
