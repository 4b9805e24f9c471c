import type { Physical } from "./physical.js";

/** Critical: content or a whole item is lost. Error: some other fact is lost. Below that, nothing is lost. */
export type Severity = "critical" | "error" | "inconsistency" | "note";

const SEVERITIES = {
  "log-missing": "critical",
  "log-unreadable": "critical",
  "log-truncated": "error",
  "bad-record": "error",
  "unused-record-damaged": "note",
  "offset-loop": "error",
  "history-gap": "error",
  "header-mismatch": "inconsistency",
  "unknown-action": "error",
  "comment-lost": "error",
  "long-name-lost": "error",
  "data-missing": "critical",
  "data-crc": "critical",
  "data-wrong-letter": "inconsistency",
  "text-mode": "inconsistency",
  "delta-broken": "critical",
  "branch-broken": "critical",
  "data-path-moved": "note",
  "duplicate-file": "inconsistency",
  "names-damaged": "error",
  "users-damaged": "error",
  "user-settings": "note",
  "ini-damaged": "inconsistency",
  "time-zone": "inconsistency",
} as const satisfies Record<string, Severity>;

export type ProblemCode = keyof typeof SEVERITIES;

/** Damage is a value, not an exception, so that a caller can list all of it and still use the rest. */
export interface Problem {
  code: ProblemCode;
  severity: Severity;
  /** The item whose files hold the damage; undefined for the database's own files. */
  physical: Physical | undefined;
  message: string;
}

export type Report = (code: ProblemCode, message: string) => void;

export function problem(code: ProblemCode, physical: Physical | undefined, message: string): Problem {
  return { code, severity: SEVERITIES[code], physical, message };
}

/** Adds to `problems`, and says each thing once however many records lead to it. */
export function reportInto(problems: Problem[], physical?: Physical): Report {
  const said = new Set<string>();
  return (code, message) => {
    if (!said.has(message)) problems.push(problem(code, physical, message));
    said.add(message);
  };
}

/** Whether an import that went on would lack something that the database once held. */
export function losesData({ severity }: Pick<Problem, "severity">): boolean {
  return severity === "critical" || severity === "error";
}
