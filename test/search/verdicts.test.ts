// The search is worth only what its verdicts notice, so each rule is shown a history that breaks it.
import { expect, test } from "vitest";
import type { Finding } from "../../analyze/index.js";
import { bytesOf, hashOf } from "./content.js";
import { type Attempt, Ledger } from "./ledger.js";
import { BACKUP, type Command, DATABASE, type Outcome, type Result } from "./protocol.js";
import { judge } from "./verdicts.js";

type Step = [Command, Outcome, Attempt["phase"]?];

const [A, B] = ["$/p/a", "$/p/b"];
const done = (result: Result = {}): Outcome => ({ status: "done", ...result });
const failed = (code: string, isVssError = true): Outcome => ({ status: "failed", code, message: "", isVssError });
const KILLED: Outcome = { status: "killed" };
const holding = (id: string, version?: number) => ({ version, sha256: hashOf(bytesOf({ id })) });
const finding = (code: string) => done({ findings: [{ code } as Finding] });

const checkIn = (version: number, outcome = done({ files: { [A]: { version }, [B]: { version } } })): Step => [
  { kind: "check-in", project: "$/p", files: { a: { id: `a${version}` }, b: { id: `b${version}` } } },
  outcome,
];
const read = (at: number | undefined, got: string | Outcome, phase?: "after"): Step => [
  { kind: "read", file: A, at },
  typeof got === "string" ? done({ files: { [A]: holding(got) } }) : got,
  phase,
];
const list = (a: number, b: number): Step => [
  { kind: "list" },
  done({ files: { [A]: holding(`a${a}`, a), [B]: holding(`b${b}`, b) } }),
];
const destroy = (outcome: Outcome): Step => [{ kind: "destroy", item: "$/p" }, outcome];
const ARCHIVE: Step = [{ kind: "archive", item: A, archive: "x", through: 1 }, done()];
const RESTORE: Step = [{ kind: "restore", archive: "x" }, done()];
const LABEL: Command = { kind: "label", name: "one" };
const ANALYZE: Command = { kind: "analyze", folder: DATABASE };

/** The steps follow one another, after a first check-in. */
function ledgerOf(steps: Step[]) {
  const ledger = new Ledger();
  for (const [at, [command, outcome, phase = "race"]] of [checkIn(1), ...steps].entries())
    ledger.begin({ actor: "ann", command, phase, outcome, start: 10 * at, end: 10 * at + 5 });
  return ledger;
}

const rulesBroken = (ledger: Ledger) => [...new Set(judge(ledger).map(({ rule }) => rule))].join(" ");

test.each<[string, Step[], string]>([
  ["a sound history", [checkIn(2), read(1, "a1"), read(undefined, "a2"), list(2, 2)], ""],
  ["an old version given as the newest", [checkIn(2), read(undefined, "a1")], "stale"],
  ["another version's bytes", [checkIn(2), read(1, "a2")], "wrong-bytes"],
  ["bytes from nowhere", [read(1, "other")], "wrong-bytes"],
  ["damage in the race", [read(1, failed("DAMAGED"))], "false-damage"],
  ["damage afterwards", [read(1, failed("DAMAGED"), "after")], "lost"],
  ["a killed write that stands", [checkIn(2, KILLED), list(2, 2)], ""],
  ["a killed write that does not", [checkIn(2, KILLED), list(1, 1)], ""],
  ["half of a killed write", [checkIn(2, KILLED), list(2, 1)], "torn"],
  ["a refused write that stands", [checkIn(2, failed("BUSY")), list(2, 2)], "failed-but-made refused"],
  ["an unconfirmed write that stands", [checkIn(2, failed("NOT_FLUSHED")), list(2, 2)], "refused"],
  ["a system error", [read(1, failed("ENOENT", false))], "foreign-error"],
  ["a file that a killed destroy may have taken", [destroy(KILLED), read(1, failed("NOT_FOUND"), "after")], ""],
  ["a file that a failed destroy took", [destroy(failed("BUSY")), read(1, failed("NOT_FOUND"))], "stale refused"],
  ["a destroyed file that is still there", [destroy(done()), read(1, "a1")], "stale"],
  ["an archived version", [checkIn(2), ARCHIVE, read(1, failed("ARCHIVED"))], ""],
  ["a later version than was archived", [checkIn(2), ARCHIVE, read(2, failed("ARCHIVED"))], "stale"],
  ["a version missing after its restore", [ARCHIVE, RESTORE, read(1, failed("ARCHIVED"), "after")], "lost"],
  [
    "a missing label",
    [
      [LABEL, done()],
      [{ kind: "names" }, done({ names: [] }), "after"],
    ],
    "lost",
  ],
  ["a next write that fails", [[LABEL, failed("BUSY"), "after"]], "stuck"],
  ["a finding in the end", [[ANALYZE, finding("journal-missing"), "after"]], "unsound"],
  ["a finding in a backup", [[{ kind: "analyze", folder: BACKUP }, finding("log-behind"), "after"]], "backup"],
])("the verdict on %s", (_what, steps, rules) => {
  expect(rulesBroken(ledgerOf(steps))).toBe(rules);
});

test("damage that the search did is excused until it is repaired, and no other", () => {
  const after = (...steps: Step[]) => {
    const ledger = ledgerOf(steps);
    ledger.damages.push({ name: "names.dat", moment: 7 });
    return rulesBroken(ledger);
  };
  expect(after([ANALYZE, finding("derived-damaged")])).toBe("");
  expect(after([ANALYZE, finding("log-damaged")])).toBe("false-damage");
  expect(after([{ kind: "fix" }, done({ findings: [] })], [ANALYZE, finding("derived-damaged")])).toBe("false-damage");
});

test("a change number that is acknowledged twice is noticed", () => {
  const ledger = ledgerOf([checkIn(2)]);
  ledger.changes.push({ change: 2, moment: 3 }, { change: 2, moment: 13 });
  expect(rulesBroken(ledger)).toBe("same-change");
});
