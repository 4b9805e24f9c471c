import fc from "fast-check";
import { expect, test } from "vitest";
import { parseQuery, satisfies } from "../../../vss/distribution/format/query.js";
import { VssError } from "../../../vss/index.js";

const PC = {
  machine: "Lab-07",
  user: "ann",
  groups: ["staff", "Domain Users"],
  sites: ["Oslo", "Europe"],
  system: "linux",
  architecture: "x64",
  cpus: 4,
  memory: 8 * 2 ** 30,
  freeDisk: 500 * 2 ** 20,
  packages: [{ name: "Plan Viewer", version: "12.0" }],
};
const holds = (query: string) => satisfies(PC, parseQuery(query));

test.each([
  ["SYSTEM = Linux AND arch == amd64", true],
  ["os <> linux", false],
  ["memory>=8GB and memory <= 8 GiB and memory = 8589934592", true],
  ["memory > 8GB or memory < 8gb or memory != 8192MB", false],
  ["free_disk < 0.5GB and cpus > 2", true],
  ["site = europe and site != Paris", true],
  ["site != Oslo", false],
  [`package = "plan viewer" and package = 'Plan Viewer@12.0' and package like "Plan*@12.*"`, true],
  ["package = Plan", false],
  [`group = "domain users" and machine like lab-?? and not user = "and"`, true],
  ["cpus = 4 or cpus = 1 and cpus = 2", true],
  ["(cpus = 4 or cpus = 1) and cpus = 2", false],
])("%s is %s", (query, expected) => expect(holds(query)).toBe(expected));

test.each([
  ["", /column 1: a field .* the query ends/],
  ["constructor = x", /column 1: a field .* found "constructor"/],
  ["system = linux; process.exit(1)", /column 17: AND or OR/],
  ["system > linux", /column 8: =, != or LIKE/],
  ["memory > 1,5GB", /column 10: a number/],
  ['user = "ann', /column 8: this quote is never closed/],
  ["(cpus = 1", /column 10: \) is expected/],
  [`${"(".repeat(5000)}cpus = 1`, /nesting .* limit of 64/],
])("a bad query is refused with its cause (%#)", (query, message) => expect(() => parseQuery(query)).toThrow(message));

test("any text is either a query or a typed error", () => {
  const piece = fc.oneof(
    fc.constantFrom(..."( ) not and or cpus site like = != < \" ' 4 GB * __proto__".split(" ")),
    fc.string({ maxLength: 3 }),
  );
  const outcome = (query: string) => {
    try {
      return typeof holds(query) === "boolean";
    } catch (error) {
      return error instanceof VssError && error.code === "INVALID_QUERY";
    }
  };
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 9 }), (pieces) => outcome(pieces.join(" "))),
    { seed: 7, numRuns: 3000 },
  );
});

test("a random formula has the value that it was built to have", () => {
  type Formula = [text: string, value: boolean];
  const { formula } = fc.letrec<{ formula: Formula }>((tie) => ({
    formula: fc.oneof(
      { maxDepth: 5 },
      fc.nat(8).map((n): Formula => [`cpus < ${n}`, 4 < n]),
      tie("formula").map(([text, value]): Formula => [`not ${text}`, !value]),
      fc
        .tuple(tie("formula"), tie("formula"), tie("formula"))
        .map(([a, b, c]): Formula => [`(${a[0]} or ${b[0]} and ${c[0]})`, a[1] || (b[1] && c[1])]),
    ),
  }));
  fc.assert(
    fc.property(formula, ([text, value]) => holds(text) === value),
    { seed: 7, numRuns: 500 },
  );
});
