import { expect, test } from "vitest";
import { formatStatusMif, MESSAGE_IDS, mifBelongsTo, outcomeOf, parseStatusMif } from "../../vss/packages/index.js";
import { errorWith, REPORT } from "./samples.js";

const EXPECTED = {
  status: "failed",
  description: "Größe: see http://help",
  manufacturer: "Northwind Ltd",
  product: "Beacon Client",
  version: "7",
} as const;

test.each<[string, Buffer | string]>([
  ["a clean file", REPORT],
  ["Windows-1252", Buffer.from(REPORT, "latin1")],
  ["UTF-16 with CRLF", Buffer.from(`\uFEFF${REPORT.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["CR and Ctrl-Z", `${REPORT.replaceAll("\n", "\r")}\x1a"`],
  ["lower case", REPORT.replace(/[A-Z]{3,}/g, (word) => word.toLowerCase())],
  ["one line", REPORT.replace(/^\/\/.*/m, "").replaceAll("\n", " ")],
  ["a line for each word", REPORT.replaceAll(" = ", "\n=\n").replaceAll("START ", "START\n")],
  ["no END GROUP", REPORT.replaceAll("END GROUP", "")],
  ["no END at all", REPORT.replace(/END \w+/g, "")],
  ["a status without quotes", REPORT.replace('"Failed"', "FAILED")],
  ["an earlier report before it", REPORT.replace("Failed", "Success") + REPORT],
])("reads %s", (_name, input) => {
  expect(parseStatusMif(input)).toEqual(EXPECTED);
});

test.each([
  [String.raw`"a \"b\"\tc\\d\n\x41\101"`, 'a "b"\tc\\d\nAA'],
  ['"one, "\n"two"', "one, two"],
  ['"raw\nbreak"', "raw\nbreak"],
  [String.raw`"See C:\temp\new"`, String.raw`See C:\temp\new`],
  [String.raw`"See \\host\share\new"`, String.raw`See \\host\share\new`],
  [String.raw`"No room on C:\"`, "No room on C:\\"],
  ['"Cannot open "a.dll" here"', 'Cannot open "a.dll" here'],
  ['"Cannot open "a.dll""', 'Cannot open "a.dll"'],
  ['""', ""],
  ["", ""],
])("reads the value %j", (written, description) => {
  expect(parseStatusMif(REPORT.replace('"Größe: see http://help"', written))).toEqual({ ...EXPECTED, description });
});

test.each([
  ["no group of class", ""],
  ["Line 11: the group has no Status", REPORT.replace('"Status"', '"State"')],
  ['Line 13: Status is "Maybe"', REPORT.replace("Failed", "Maybe")],
  ["Line 19: a string is never closed", REPORT.slice(0, REPORT.indexOf("see"))],
])("refuses with: %s", (words, text) => {
  expect(() => parseStatusMif(text)).toThrow(errorWith("INVALID_MIF", words));
});

test("keeps to the limits", () => {
  expect(parseStatusMif("START X\n".repeat(61) + REPORT)).toEqual(EXPECTED);
  expect(() => parseStatusMif("START X\n".repeat(62) + REPORT)).toThrow(errorWith("LIMIT_EXCEEDED", "64"));
  const description = "x".repeat(4 * 1024 * 1024 + 1);
  expect(() => parseStatusMif(description)).toThrow(errorWith("LIMIT_EXCEEDED", "4 MiB"));
  expect(() => formatStatusMif({ status: "failed", description })).toThrow(errorWith("LIMIT_EXCEEDED", "4 MiB"));
});

test("writes the standard classes, and escapes text", () => {
  const mif = { ...EXPECTED, description: 'a "b"\r\nC:\\', serialNumber: "42", locale: "ENU", installation: "today" };
  const text = formatStatusMif(mif);
  expect(text).toContain('CLASS = "MICROSOFT|JOBSTATUS|1.0"\r\n');
  expect(text).toContain(String.raw`VALUE = "a \"b\"\r\nC:\\"`);
  expect(parseStatusMif(text)).toEqual(mif);
});

test.each([
  [{}, true],
  [{ fileName: "BEACON.MIF", name: "beacon client", version: "7", publisher: "Northwind Ltd" }, true],
  [{ fileName: "beacon" }, true],
  [{ fileName: "other.mif", name: "Beacon Client" }, false],
  [{ name: "Beacon" }, false],
  [{ version: "7.1" }, false],
  [{ publisher: "Contoso" }, false],
])("belongs to a package with the keys %j: %s", (keys, belongs) => {
  expect(mifBelongsTo(keys, EXPECTED, "C:\\Temp\\beacon.mif")).toBe(belongs);
});

test.each([
  ["install", 10005],
  ["uninstall", 10012],
] as const)("numbers the messages of an %s, and lets a MIF outrank the exit code", (action, started) => {
  expect(MESSAGE_IDS[action].started).toBe(started);
  expect(outcomeOf(action, false)).toEqual({ status: "failed", messageId: started + 1 });
  expect(outcomeOf(action, true, EXPECTED)).toEqual({ status: "failed", messageId: started + 2 });
  expect(outcomeOf(action, true)).toEqual({ status: "success", messageId: started + 3 });
  const success = { status: "success", description: "" } as const;
  expect(outcomeOf(action, false, success)).toEqual({ status: "success", messageId: started + 4 });
});
