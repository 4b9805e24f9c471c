import type { Physical, Problem, ProblemCode, Severity } from "../../vss/interop/sourcesafe/index.js";

import type { Finding, Pass } from "../passes/findings.js";

export interface SourceSafeFinding extends Finding {
  /** Microsoft's format is only ever read. */
  repaired: false;
}

/** What Analyze finds by comparing; the reader's problems come on top. */
const CHECKS = {
  "stray-file": [1, "note"],
  "data-without-log": [1, "inconsistency"],
  "leftover-data": [1, "note"],
  "versions-absent": [1, "note"],
  "root-missing": [2, "critical"],
  "child-missing": [2, "critical"],
  "wrong-kind": [2, "error"],
  "parent-mismatch": [2, "inconsistency"],
  "project-loop": [2, "error"],
  "duplicate-name": [2, "error"],
  "count-mismatch": [2, "inconsistency"],
  "list-mismatch": [2, "inconsistency"],
  "move-half-missing": [2, "note"],
  orphan: [2, "inconsistency"],
  "link-count": [3, "inconsistency"],
  "share-flag": [3, "note"],
  "bad-pin": [3, "error"],
  "branch-broken": [3, "critical"],
  "branch-link": [3, "inconsistency"],
  "system-file": [4, "inconsistency"],
  counter: [4, "inconsistency"],
  "user-mismatch": [4, "inconsistency"],
  "checkout-user": [4, "note"],
  "code-page-unsure": [4, "note"],
} as const satisfies Record<string, readonly [Pass, Severity]>;

const SYSTEM_PROBLEMS: ReadonlySet<ProblemCode> = new Set([
  "long-name-lost",
  "names-damaged",
  "users-damaged",
  "user-settings",
  "ini-damaged",
  "time-zone",
  "data-path-moved",
]);

/** Paths are filled in last, when the whole tree is known. */
export interface Found {
  pass: Pass;
  code: string;
  severity: Severity;
  physical: Physical | undefined;
  message: string;
}

export function found(code: keyof typeof CHECKS, physical: Physical | undefined, message: string): Found {
  const [pass, severity] = CHECKS[code];
  return { pass, code, severity, physical, message };
}

export function fromProblem(problem: Problem): Found {
  return { ...problem, pass: SYSTEM_PROBLEMS.has(problem.code) ? 4 : 1 };
}
