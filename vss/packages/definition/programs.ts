import { excerpt, fold } from "../model/input.js";
import type { Definition, Program } from "../model/model.js";
import { linkPrograms, type PlacedProgram } from "./dependencies.js";
import { isReservedSection, type Sections } from "./ini.js";
import { PLATFORM_KEYS, readPlatforms } from "./platform-list.js";
import type { Section } from "./section.js";

export const DEFAULT_RUN_MINUTES = 120;
const UNITS = ["kb", "mb", "gb", "tb"];

function parseDiskSpace(value: string): number | "unknown" | undefined {
  if (fold(value) === "unknown") return "unknown";
  if (value === "0") return 0;
  const [, amount, unit = ""] = /^(\d{1,12}(?:\.\d{1,2})?)\s*([kmgt]b)$/.exec(value.toLowerCase()) ?? [];
  const bytes = Math.ceil(Number(amount) * 1024 ** (UNITS.indexOf(unit) + 1));
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

function parseRunTime(value: string): number | "unknown" | undefined {
  if (fold(value) === "unknown") return "unknown";
  return /^\d{1,9}$/.test(value) && Number(value) > 0 ? Number(value) : undefined;
}

function readEstimates(section: Section): Pick<Program, "diskSpaceBytes" | "runTimeMinutes"> {
  const space = section.parsed("EstimatedDiskSpace", "a size with its unit, such as 38MB, or Unknown", parseDiskSpace);
  const time = section.parsed("EstimatedRunTime", "a number of minutes above zero, or Unknown", parseRunTime);
  return {
    diskSpaceBytes: space === "unknown" ? undefined : space,
    runTimeMinutes: time === "unknown" ? undefined : (time ?? DEFAULT_RUN_MINUTES),
  };
}

function readUserNeeds(section: Section): Pick<Program, "canRunWhen" | "userInputRequired"> {
  const canRunWhen =
    section.choice("CanRunWhen", ["UserLoggedOn", "NoUserLoggedOn", "AnyUserStatus"]) ?? "UserLoggedOn";
  const wantsInput = section.flag("UserInputRequired");
  if (canRunWhen === "UserLoggedOn") return { canRunWhen, userInputRequired: wantsInput ?? true };
  if (wantsInput) {
    const message = `UserInputRequired counts as FALSE, because CanRunWhen is ${canRunWhen}.`;
    section.problems.add("warning", section.lineOf("UserInputRequired"), message);
  }
  return { canRunWhen, userInputRequired: false };
}

function readProgram(name: string, section: Section, format: Definition["format"]): Program {
  const nameKeys = format === "1.0" ? ["CommandName", "Name"] : ["Name", "CommandName"];
  section.require("error", "CommandLine");
  section.require("warning", nameKeys);
  if (format === "1.0") section.require("warning", "UserInputRequired", PLATFORM_KEYS);
  else section.warnOfLengths({ Name: 50, CommandLine: 127, StartIn: 127, Comment: 127 });
  const restartsItself = section.flag("SynchronousSystemExitRequired");
  const afterRunning = section.choice("AfterRunning", ["SMSRestart", "ProgramRestart", "SMSLogoff"]);
  return {
    name,
    displayName: section.text(nameKeys) ?? name,
    commandLine: section.commandLine("CommandLine") ?? "",
    startIn: section.text("StartIn"),
    comment: section.text("Comment"),
    icon: section.text("Icon"),
    run: section.choice("Run", ["Normal", "Minimized", "Maximized", "Hidden"]) ?? "Normal",
    afterRunning: afterRunning ?? (restartsItself ? "ProgramRestart" : undefined),
    ...readEstimates(section),
    platforms: readPlatforms(section),
    additionalRequirements: section.text("AdditionalProgramRequirements"),
    ...readUserNeeds(section),
    adminRightsRequired: section.flag("AdminRightsRequired") ?? false,
    useInstallAccount: section.flag("UseInstallAccount") ?? false,
    driveLetterConnection: section.flag("DriveLetterConnection") ?? false,
    specifyDrive: section.text("SpecifyDrive"),
    reconnectDriveAtLogon: section.flag("ReconnectDriveAtLogon") ?? false,
    dependsOn: section.text("DependentProgram"),
    assignment: section.choice("Assignment", ["FirstUser", "EveryUser"]) ?? "FirstUser",
    disabled: section.flag("Disabled") ?? false,
  };
}

export function readPrograms(sections: Sections, head: Section, format: Definition["format"]): Program[] {
  const listKeys = format === "1.0" ? ["SetupVariations", "Programs"] : ["Programs", "SetupVariations"];
  const noun = format === "1.0" ? "variation" : "program";
  const [names, line] = [head.list(listKeys), head.lineOf(listKeys)];
  if (names.length === 0) head.problems.add("error", line, `[${head.name}] lists no ${listKeys[0]}.`);
  const placed = new Map<Section, PlacedProgram>();
  for (const name of names) {
    const headers = format === "1.0" ? [`${name} Setup`, name] : [name, `${name} Setup`];
    const section = headers
      .filter((header) => !isReservedSection(header))
      .map((header) => sections.get(fold(header)))
      .find((candidate) => candidate !== undefined);
    const subject = `The ${noun} ${excerpt(name)}`;
    if (!section) head.problems.add("error", line, `${subject} has no section [${excerpt(headers[0] ?? name)}].`);
    else if (placed.has(section)) head.problems.add("warning", line, `${subject} is listed twice.`);
    else placed.set(section, { program: readProgram(name, section, format), section });
  }
  linkPrograms([...placed.values()]);
  return [...placed.values()].map(({ program }) => program);
}
