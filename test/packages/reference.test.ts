import { expect, test } from "vitest";
import { checkPackage, convertPackage, readDefinitionFile, readStatusMif } from "../../vss/packages/index.js";
import { referenceFile } from "../support/reference.js";

test("ledger.pdf, in format 1.0", (context) => {
  const path = referenceFile(context, "packages/ledger.pdf");
  const programs = [{ name: "Typical" }, { name: "Laptop" }, { name: "Uninstall" }];
  expect(checkPackage(path)).toMatchObject({ valid: true, name: "Ledger", version: "3.1a", programs });
  const { definition } = readDefinitionFile(path);
  expect(definition.programs[1]?.platforms).toHaveLength(3);
  const rule = {
    kind: "and",
    operands: [{ section: "file 1" }, { kind: "or", operands: [{ section: "File 2" }, { section: "File3" }] }],
  };
  expect(definition.inventory?.rule).toMatchObject(rule);
  expect(convertPackage(path)).toMatchObject({ problems: [], definition: { programs, inventory: { rule } } });
});

test("viewer.sms, in format 2.0", (context) => {
  const { definition, problems } = readDefinitionFile(referenceFile(context, "packages/viewer.sms"));
  expect(problems).toEqual([]);
  expect(definition).toMatchObject({ name: "Plan Viewer", version: "12.0.4" });
  expect(definition.programs[1]).toMatchObject({ dependsOn: "Runtime", commandLine: expect.stringMatching(/;.*#4$/) });
});

test("broken.pdf has three errors", (context) => {
  expect(checkPackage(referenceFile(context, "packages/broken.pdf")).problems).toEqual([
    { line: 8, severity: "error", message: expect.stringContaining("Custom has no section") },
    { line: 18, severity: "error", message: expect.stringContaining("never closed") },
    { line: 23, severity: "error", message: expect.stringMatching(/BYTE.*255/) },
  ]);
});

test("failed.mif", (context) => {
  const mif = readStatusMif(referenceFile(context, "packages/failed.mif"));
  expect(mif).toEqual({ status: "failed", description: "Need 40 MB on C:\\" });
});
