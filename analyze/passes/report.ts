// The result of a run, as a value and as text.

import { formatBytes, plural } from "../../vss/base/text.js";
import { type Finding, isError, SEVERITIES } from "./findings.js";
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
