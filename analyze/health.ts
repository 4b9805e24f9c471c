// How the database stood when it was last checked and copied, as far as one user may know.
import { type LastBackup, lastBackup } from "../vss/archive/backup/last-backup.js";
import type { TaskOptions } from "../vss/base/task.js";
import { readsEverything, type ShownPlace, unlessLost, whereIs } from "../vss/repository/browse/readable.js";
import type { Context, Database } from "../vss/repository/database/database.js";
import { itemAt } from "../vss/repository/model/items.js";
import { isFullPath, parsePath } from "../vss/repository/model/paths.js";
import { isPhysical } from "../vss/store/format/physical.js";
import type { Finding } from "./passes/findings.js";
import type { AnalyzeReport } from "./passes/report.js";
import { lastReport } from "./repair/report-files.js";

export interface PlacedFinding extends Finding {
  /** Where its item is now, if it has one that can be reached. */
  now: ShownPlace | null;
}

export interface LastAnalysis extends Pick<AnalyzeReport, "time" | "change" | "counts" | "errors" | "next"> {
  findings: PlacedFinding[];
  /** How many more there are, about things that the user may not read. */
  hidden: number;
}

export interface Health {
  /** The database's last change. */
  change: number;
  analysis: LastAnalysis | null;
  backup: LastBackup | null;
}

/** The item's own log may be the damaged thing, so the way down from `$/` is tried first. */
function placeOf(context: Context, { physical, path }: Finding): ShownPlace | null {
  if (!isPhysical(physical)) return null;
  const listed = unlessLost(() => {
    const item = path !== null && isFullPath(path) ? itemAt(context.view, parsePath(path)) : undefined;
    return item?.physical === physical && context.access.may("read", item) ? item : undefined;
  });
  return listed ? { path: listed.path, kind: listed.kind } : whereIs(context, physical);
}

async function analysisFor(context: Context, report: AnalyzeReport): Promise<LastAnalysis> {
  const isUnrestricted = readsEverything(context);
  const findings: PlacedFinding[] = [];
  for (const finding of report.findings) {
    const now = placeOf(context, finding);
    if (now || isUnrestricted) findings.push({ ...finding, path: now?.path ?? finding.path, now });
    await context.task.step();
  }
  const { time, change, counts, errors, next } = report;
  return { time, change, counts, errors, next, findings, hidden: report.findings.length - findings.length };
}

/** It reads what the last Analyze run and the last backup left behind, and checks nothing itself. */
export function describeHealth(db: Database, options: TaskOptions = {}): Promise<Health> {
  return db.read(options, async (context) => {
    const report = lastReport(db.disk);
    return {
      change: context.snapshot.change,
      analysis: report ? await analysisFor(context, report) : null,
      backup: lastBackup(db.disk) ?? null,
    };
  });
}
