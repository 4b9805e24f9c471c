// The report of the last run, as it is kept in data/backup/.

import { bestEffort } from "../../vss/base/cleanup.js";
import { explain, messageOf, unlessMissing } from "../../vss/base/errors.js";
import { count, flag, listOf, nullable, object, oneOf, optional, parseJson, text } from "../../vss/base/shape.js";
import type { Task } from "../../vss/base/task.js";
import { safeLine } from "../../vss/base/text.js";
import { temporaryBeside } from "../../vss/base/unique-name.js";
import { type Disk, pathIn } from "../../vss/disk/disk.js";
import { readFile } from "../../vss/disk/file-operations.js";
import { moveOver } from "../../vss/disk/network/replace-file.js";
import { inFolderOfAsync } from "../../vss/disk/scheduler/overlapped-operations.js";
import { schedulerOf } from "../../vss/disk/scheduler/scheduler.js";
import { BACKUP } from "../../vss/store/format/layout.js";
import { isError, SEVERITIES } from "../passes/findings.js";
import type { AnalyzeReport } from "../passes/report.js";
import { describeReport } from "../passes/report.js";
import type { Examination } from "../passes/run-passes.js";

const LAST_RUN = "analyze.json";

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

/** The report of the last run that could save one. */
export function lastReport(disk: Disk): AnalyzeReport | undefined {
  return parseJson(
    unlessMissing(() => readFile(disk.fs, pathIn(disk, `${BACKUP}/${LAST_RUN}`)))?.toString() ?? "",
    isReport,
  );
}
