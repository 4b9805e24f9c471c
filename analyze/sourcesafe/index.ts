import { Task } from "../../vss/base/task.js";
import {
  type CodePage,
  openSourceSafe,
  type Physical,
  ROOT,
  type Severity,
  type SourceSafeOptions,
  type TimeZone,
  walkTree,
} from "../../vss/interop/sourcesafe/index.js";
import type { Found, SourceSafeFinding } from "./findings.js";
import { checkFiles, type VersionCounts } from "./pass1-files.js";
import { checkLists } from "./pass2-lists.js";
import { checkParents } from "./pass2-parents.js";
import { checkLinks } from "./pass3-links.js";
import { checkSystem } from "./pass4-system.js";
import { filesOf, projectsOf, type Survey } from "./survey.js";

export type { SourceSafeFinding } from "./findings.js";

export interface SourceSafeAnalysis {
  /** In the order of the passes. */
  findings: SourceSafeFinding[];
  /** Deleted items count too, and so does `$/`. A shared file counts once. */
  counts: VersionCounts & { projects: number; files: number; users: number; findings: Record<Severity, number> };
  codePage: CodePage;
  timeZone: TimeZone;
}

/** One path for each item: a live one if it has any. */
function pathsOf({ items }: Survey): Map<Physical, string> {
  const paths = new Map([[ROOT, "$/"]]);
  const places = [...walkTree((physical) => items.get(physical))].sort((a, b) => Number(a.deleted) - Number(b.deleted));
  for (const { entry, path } of places) if (!paths.has(entry.physical)) paths.set(entry.physical, path);
  return paths;
}

function publish({ pass, code, severity, physical, message }: Found, paths: Map<Physical, string>): SourceSafeFinding {
  const path = (physical && paths.get(physical)) ?? null;
  return { pass, code: `ms-${code}`, severity, physical: physical ?? null, path, message, repaired: false };
}

function countBySeverity(findings: Found[]): Record<Severity, number> {
  const counts = { critical: 0, error: 0, inconsistency: 0, note: 0 };
  for (const { severity } of findings) counts[severity]++;
  return counts;
}

/** Runs the four passes over a Microsoft SourceSafe database, without writing to it. */
export async function analyzeSourceSafe(folder: string, options: SourceSafeOptions = {}): Promise<SourceSafeAnalysis> {
  const database = await openSourceSafe(folder, options);
  const task = new Task(options);
  const { survey, findings, counts } = await checkFiles(database, task);
  const checks = [checkParents, checkLists, checkLinks, checkSystem];
  task.begin("Comparing", checks.length);
  for (const check of checks) {
    for (const finding of check(survey)) findings.push(finding);
    await task.step();
  }
  const paths = pathsOf(survey);
  return {
    findings: findings.map((finding) => publish(finding, paths)).sort((a, b) => a.pass - b.pass),
    counts: {
      projects: projectsOf(survey).length,
      files: filesOf(survey).length,
      ...counts,
      users: database.users.length,
      findings: countBySeverity(findings),
    },
    codePage: database.codePage,
    timeZone: database.timeZone,
  };
}
