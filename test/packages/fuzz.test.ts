import fc from "fast-check";
import { expect, test } from "vitest";
import { VssError } from "../../vss/base/errors.js";
import { convertDefinition, formatStatusMif, parseDefinition, parseStatusMif } from "../../vss/packages/index.js";
import { ATLAS, BEACON, REPORT, withRule } from "./samples.js";

const RUNS = { seed: 1994, numRuns: Number(process.env.VSS_FUZZ_RUNS ?? 300) };
const piece = fc.oneof(
  fc.constantFrom(...'[]=,;()"\\\n\r\t\0\x1a', "C:", "//", "0x", " AND ", "START ", "END GROUP", "__proto__", ""),
  fc.string({ unit: "grapheme", maxLength: 4 }),
);

function damaged(sample: string): fc.Arbitrary<string> {
  const edit = fc.tuple(fc.noBias(fc.nat(sample.length)), fc.nat(12), piece);
  return fc
    .array(edit, { minLength: 1, maxLength: 4 })
    .map((edits) => edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), sample));
}

const noise = fc.uint8Array({ maxLength: 200 }).map((bytes) => Buffer.from(bytes));

test("a damaged definition has its problems on real lines, and converts unless one is an error", () => {
  const property = fc.property(fc.oneof(damaged(ATLAS), damaged(BEACON), noise), (input) => {
    const { definition, problems } = parseDefinition(input);
    const lines = input.toString().split(/[\r\n]/).length;
    expect(problems.filter(({ line }) => line < 1 || line > lines)).toEqual([]);
    if (problems.some(({ severity }) => severity === "error")) return;
    const converted = convertDefinition(definition).definition;
    expect(converted.programs).toMatchObject(definition.programs.map(({ commandLine }) => ({ commandLine })));
    expect(converted.inventory).toEqual(definition.inventory);
  });
  fc.assert(property, RUNS);
});

test("a rule is accepted exactly when it reduces to one operand", () => {
  const word = fc.constantFrom("F", "F AND", "F OR", "AND", "(", "( F", ")", "F )");
  const property = fc.property(fc.array(word, { minLength: 1, maxLength: 6 }), (parts) => {
    let reduced = parts.join(" ");
    for (let round = 0; round < 12; round++) reduced = reduced.replace(/F (AND|OR) F|\( F \)/, "F");
    const { definition, problems } = parseDefinition(withRule(parts, "[F]\nFilename=f"));
    expect(definition.inventory?.rule !== undefined).toBe(reduced === "F");
    expect(problems.filter(({ severity }) => severity === "error")).toHaveLength(reduced === "F" ? 0 : 1);
  });
  fc.assert(property, RUNS);
});

test("a damaged MIF gives a typed error, and never turns into a success", () => {
  const property = fc.property(fc.oneof(damaged(REPORT), noise), (input) => {
    try {
      return parseStatusMif(input).status === "failed";
    } catch (error) {
      return error instanceof VssError && error.code === "INVALID_MIF";
    }
  });
  fc.assert(property, RUNS);
});

test("any description comes back from a written MIF", () => {
  const property = fc.property(fc.string({ unit: piece, maxLength: 12 }), (description) => {
    const mif = { status: "success", description } as const;
    expect(parseStatusMif(Buffer.from(formatStatusMif(mif)))).toEqual(mif);
  });
  fc.assert(property, RUNS);
});
