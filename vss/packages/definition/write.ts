import { invalidArgument } from "../../base/errors.js";
import { excerpt } from "../model/input.js";
import type { Definition, FileRule, FileTest, Inventory, Platform, Program } from "../model/model.js";
import { DEFAULT_RUN_MINUTES } from "./programs.js";
import { partsOf } from "./rule.js";

/** A key whose value is undefined is left out. */
export type Setting = readonly [key: string, value: string | number | boolean | undefined];

export function formatSection(name: string, settings: readonly Setting[]): string {
  const lines = settings.flatMap(([key, value]) => {
    if (typeof value === "boolean") return [`${key}=${value ? "True" : "False"}`];
    if (value === undefined) return [];
    if (["\r", "\n", "\0", "\x1a"].some((character) => String(value).includes(character))) {
      throw invalidArgument(`${key} must be one line of text, but is ${excerpt(JSON.stringify(value))}.`);
    }
    return [`${key}=${value}`];
  });
  return `${[`[${name}]`, ...lines].join("\r\n")}\r\n`;
}

/** Format 2.0, with the line ends that Windows tools expect. */
export function formatFile(sections: readonly string[]): string {
  return [formatSection("PDF", [["Version", "2.0"]]), ...sections].join("\r\n");
}

function unless<T>(value: T, usual: T): T | undefined {
  return value === usual ? undefined : value;
}

export function formatPackage(definition: Definition): string {
  return formatSection("Package Definition", [
    ["Name", definition.name],
    ["Version", definition.version],
    ["Publisher", definition.publisher],
    ["Language", definition.language],
    ["Comment", definition.comment],
    ["Icon", definition.icon],
    ["ContainsNoFiles", unless(definition.containsNoFiles, false)],
    ["Programs", definition.programs.map(({ name }) => name).join(", ")],
    ["MIFFileName", definition.mif.fileName],
    ["MIFName", definition.mif.name],
    ["MIFVersion", definition.mif.version],
    ["MIFPublisher", definition.mif.publisher],
  ]);
}

function formatDiskSpace(bytes: number): string {
  const kilobytes = Math.ceil(bytes / 1024);
  return kilobytes % 1024 === 0 ? `${kilobytes / 1024}MB` : `${kilobytes}KB`;
}

function platformSettings(platforms: readonly Platform[]): Setting[] {
  const ranges = platforms.flatMap(({ name, versions }) =>
    versions.flatMap(({ min, max }, index): Setting[] => [
      [`${name} MinVersion${index + 1}`, min],
      [`${name} MaxVersion${index + 1}`, max],
    ]),
  );
  return [["SupportedClients", unless(platforms.map(({ name }) => name).join(", "), "")], ...ranges];
}

export function formatProgram(program: Program): string {
  return formatSection(program.name, [
    ["Name", program.displayName],
    ["CommandLine", program.commandLine],
    ["StartIn", program.startIn],
    ["Comment", program.comment],
    ["Icon", program.icon],
    ["Run", unless(program.run, "Normal")],
    ["AfterRunning", program.afterRunning],
    ["EstimatedDiskSpace", program.diskSpaceBytes === undefined ? undefined : formatDiskSpace(program.diskSpaceBytes)],
    ["EstimatedRunTime", unless<string | number>(program.runTimeMinutes ?? "Unknown", DEFAULT_RUN_MINUTES)],
    ...platformSettings(program.platforms),
    ["AdditionalProgramRequirements", program.additionalRequirements],
    ["CanRunWhen", program.canRunWhen],
    ["UserInputRequired", program.userInputRequired],
    ["AdminRightsRequired", unless(program.adminRightsRequired, false)],
    ["UseInstallAccount", unless(program.useInstallAccount, false)],
    ["DriveLetterConnection", unless(program.driveLetterConnection, false)],
    ["SpecifyDrive", program.specifyDrive],
    ["ReconnectDriveAtLogon", unless(program.reconnectDriveAtLogon, false)],
    ["DependentProgram", program.dependsOn],
    ["Assignment", unless(program.assignment, "FirstUser")],
    ["Disabled", unless(program.disabled, false)],
  ]);
}

function testSetting(test: FileTest, tokenNumber: number): Setting {
  const padded = (...numbers: number[]): string => numbers.map((number) => `${number}`.padStart(2, "0")).join(", ");
  switch (test.kind) {
    case "size":
      return ["Size", test.bytes];
    case "date":
      return ["Date", padded(test.month, test.day, test.year)];
    case "time":
      return ["Time", padded(test.hour, test.minute)];
    case "token":
      return [`Token ${tokenNumber}`, `${test.offset}, "${test.text}"`];
    case "checksum":
    case "crc":
      return [test.kind === "crc" ? "CRC" : "Checksum", `${test.offset}, ${test.length}, ${test.value}`];
    default:
      return [test.kind.toUpperCase(), `${test.offset}, ${test.value}`];
  }
}

function formatFileRule({ section, fileName, collect, tests }: FileRule): string {
  const tokens: FileTest[] = tests.filter(({ kind }) => kind === "token");
  const settings = tests.map((test) => testSetting(test, tokens.indexOf(test) + 1));
  return formatSection(section, [["Filename", fileName], ["Collect", collect], ...settings]);
}

export function formatInventory({ enabled, rule, files }: Inventory): string[] {
  const parts = (rule ? partsOf(rule) : []).map((part, index): Setting => [`Detection Rule Part ${index + 1}`, part]);
  const head = formatSection("Setup Package for Inventory", [["InventoryThisPackage", enabled], ...parts]);
  return [head, ...files.map(formatFileRule)];
}
