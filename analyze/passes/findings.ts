import type { Physical } from "../../vss/store/format/physical.js";

export type Pass = 1 | 2 | 3 | 4;

/** From the worst down. The first two count as errors. */
export const SEVERITIES = ["critical", "error", "inconsistency", "note"] as const;
export type Severity = (typeof SEVERITIES)[number];

export interface Finding {
  pass: Pass;
  /** Stable: docs/analyze.md lists them. */
  code: string;
  severity: Severity;
  physical: string | null;
  path: string | null;
  message: string;
  repaired: boolean;
  /** The file concerned, from the data folder. */
  file?: string;
}

export function isError({ severity }: Pick<Finding, "severity">): boolean {
  return severity === "critical" || severity === "error";
}

export const CHECKS = {
  "version-damaged": [1, "critical"],
  "data-missing": [1, "critical"],
  "data-damaged": [1, "critical"],
  "log-missing": [1, "critical"],
  "log-damaged": [1, "error"],
  "log-cut-short": [1, "error"],
  "log-behind": [1, "error"],
  "log-diverged": [1, "error"],
  "log-totals": [1, "error"],
  "list-damaged": [1, "error"],
  "data-wrong-letter": [1, "error"],
  "data-extra": [1, "inconsistency"],
  "file-misplaced": [1, "error"],
  "item-unknown": [1, "error"],
  "journal-damaged": [1, "error"],
  "journal-missing": [1, "error"],
  "journal-unchained": [1, "critical"],
  "plan-damaged": [1, "critical"],
  "versions-lost": [1, "note"],
  "history-lost": [1, "note"],
  "foreign-file": [1, "note"],
  leftover: [1, "note"],
  "list-mismatch": [2, "error"],
  "child-missing": [2, "error"],
  "link-missing": [2, "error"],
  "entry-missing": [2, "error"],
  "name-clash": [2, "error"],
  "project-parents": [2, "error"],
  orphan: [2, "error"],
  "pin-broken": [3, "error"],
  "share-names": [3, "note"],
  "branch-broken": [3, "error"],
  "branch-history": [3, "error"],
  "label-broken": [3, "error"],
  "format-damaged": [4, "error"],
  "lock-damaged": [4, "error"],
  "table-damaged": [4, "error"],
  "table-lost": [4, "critical"],
  "derived-damaged": [4, "error"],
  "derived-stale": [4, "inconsistency"],
  "users-invalid": [4, "error"],
  "rights-dangling": [4, "inconsistency"],
  "rights-user": [4, "note"],
  "users-txt": [4, "note"],
  "checkout-user": [4, "note"],
  "checkout-invalid": [4, "error"],
  "release-label": [4, "error"],
  "distribution-invalid": [4, "error"],
} as const satisfies Record<string, readonly [Pass, Severity]>;

export type Code = keyof typeof CHECKS;

/** A finding as a pass yields it and a repair takes it. Its path is looked up last, when the whole tree is known. */
export interface RawFinding {
  code: Code;
  message: string;
  physical?: Physical;
  /** The other end of a link. */
  other?: Physical;
  file?: string;
  /** The changes that a finding about the journal covers. */
  changes?: [from: number, to: number];
}

export function publish({ code, message, physical, file }: RawFinding, path: string | undefined): Finding {
  const [pass, severity] = CHECKS[code];
  return { pass, code, severity, physical: physical ?? null, path: path ?? null, message, repaired: false, file };
}

/** "3", or "1-4, 7". */
export function describeNumbers(numbers: readonly number[]): string {
  const runs: Array<[number, number]> = [];
  for (const number of [...numbers].sort((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run && run[1] + 1 >= number) run[1] = number;
    else runs.push([number, number]);
  }
  return runs.map(([from, to]) => (from === to ? `${from}` : `${from}-${to}`)).join(", ");
}
