// A failed run in words, and the sum of many runs.
import { isDone, isWriting } from "./ledger.js";
import type { Run } from "./search.js";
import { describeOutcome, describeTrace } from "./trace.js";
import { RULES } from "./verdicts.js";

/** Refusing everything would break no other rule. Kills and lost races for a shared file do not count against it. */
const LEAST_SUCCESS = 0.8;

export function describeRun({ seed, scenario, trace, violations }: Run, tail = 40) {
  const { parts, profile, ...rest } = scenario;
  const end = (violations[0]?.attempt.end ?? trace.length) + 1;
  return [
    `Seed ${seed} on ${profile.name}: ${violations[0] ? `it is not true that ${RULES[violations[0].rule]}` : "all holds"}.`,
    `  ${JSON.stringify({ ...profile, ...rest })}`,
    ...violations.slice(0, 6).map(({ rule, message }) => `  ${rule}: ${message}`),
    ...(violations.length > 6 ? [`  and ${violations.length - 6} more`] : []),
    ...describeTrace(trace, Math.max(0, end - tail), end),
  ].join("\n");
}

export const describeErrors = ({ seed, scenario, attempts }: Run) =>
  attempts.flatMap(({ actor, command, end, outcome }) =>
    outcome?.status === "failed"
      ? [`Seed ${seed} on ${scenario.profile.name}, ${actor} at ${end}, ${command.kind}: ${describeOutcome(outcome)}`]
      : [],
  );

class Counts extends Map<string, number> {
  add(key: string) {
    this.set(key, (this.get(key) ?? 0) + 1);
  }

  override toString() {
    const sorted = [...this].sort((a, b) => b[1] - a[1]);
    return sorted.map(([key, count]) => `${key} ${count}`).join(", ") || "none";
  }
}

export class Tally {
  readonly failedSeeds: number[] = [];
  /** The commands that succeeded, by kind. */
  readonly done = new Counts();
  private readonly refusals = new Counts();
  private readonly rules = new Counts();
  private readonly mishaps = new Counts();
  private readonly totals = { seeds: 0, calls: 0, writes: 0, written: 0 };

  add({ seed, trace, attempts, violations }: Run) {
    const { totals } = this;
    totals.seeds++;
    totals.calls += trace.length;
    if (violations.length > 0) this.failedSeeds.push(seed);
    for (const rule of new Set(violations.map(({ rule }) => rule))) this.rules.add(rule);
    for (const { call } of trace) if (["stall", "kill", "damage", "warn"].includes(call)) this.mishaps.add(call);
    for (const attempt of attempts.filter(({ phase }) => phase === "race")) {
      const { outcome, command } = attempt;
      const code = outcome?.status === "failed" ? outcome.code : undefined;
      if (code) this.refusals.add(`${code} (${isWriting(attempt) ? "write" : "read"})`);
      if (isDone(attempt)) this.done.add(command.kind);
      if (!isWriting(attempt) || outcome?.status === "killed" || code === "STALE") continue;
      totals.writes++;
      if (isDone(attempt)) totals.written++;
    }
  }

  get hasEnoughWrites() {
    return this.totals.written >= LEAST_SUCCESS * this.totals.writes;
  }

  toString() {
    const { seeds, calls, writes, written } = this.totals;
    return [
      `${seeds} seeds, ${calls} calls, ${this.failedSeeds.length} failed: ${this.failedSeeds.slice(0, 30).join(" ")}`,
      `Seeds by broken rule: ${this.rules}`,
      `${written} of ${writes} writes succeeded${this.hasEnoughWrites ? "" : ", which is too few"}.`,
      `Succeeded: ${this.done}`,
      `Errors: ${this.refusals}`,
      `On the way: ${this.mishaps}`,
    ].join("\n");
  }
}
