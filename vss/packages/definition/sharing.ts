// Reads what a definition says of its share: access rights and program items.
import { excerpt, fold } from "../model/input.js";
import { ACCESS_RIGHTS, type AccessRight, type DriveMode, type ProgramItem, type Sharing } from "../model/model.js";
import { numbered, type Sections } from "./ini.js";
import { PLATFORM_KEYS, readPlatforms } from "./platform-list.js";
import type { Section } from "./section.js";

/** All four rights when the key is not set. */
export function readAccess(section: Section, key: string): AccessRight[] {
  if (!section.entry(key)) return [...ACCESS_RIGHTS];
  const listed = section.list(key);
  for (const word of listed) {
    if (ACCESS_RIGHTS.some((right) => fold(right) === fold(word))) continue;
    const message = `${key} lists "${excerpt(word)}". The rights are ${ACCESS_RIGHTS.join(", ")}.`;
    section.problems.add("error", section.lineOf(key), message);
  }
  return ACCESS_RIGHTS.filter((right) => listed.some((word) => fold(word) === fold(right)));
}

export function readSharing(sections: Sections): Sharing | undefined {
  const section = sections.get(fold("Setup Package for Sharing"));
  if (!section) return undefined;
  section.require("error", "ShareName");
  section.require("warning", "ShareAccess");
  // The name becomes a folder on a point, so it must not lead out of it.
  const shareName = section.parsed("ShareName", "a single name, without / \\ or :", (name) =>
    /[/\\:]|^[. ]+$/.test(name) ? undefined : name,
  );
  return { shareName: shareName ?? "", access: readAccess(section, "ShareAccess") };
}

function parseDriveMode(value: string): DriveMode | undefined {
  if (fold(value) === "unc") return { kind: "unc" };
  if (fold(value) === "anydriveletter") return { kind: "any-letter" };
  const letter = /^specificdriveletter,?([a-z]):?$/.exec(fold(value))?.[1];
  return letter === undefined ? undefined : { kind: "letter", drive: `${letter.toUpperCase()}:` };
}

function readProgramItem(section: Section): ProgramItem {
  section.require("error", "Description", "CommandLine");
  section.require("warning", "RunMinimized", "RunLocalCopyIfPresent", "DriveMode", PLATFORM_KEYS);
  section.expect("ConfigurationScript", "RegistryName", "DefaultINIFile");
  const driveMode = section.parsed("DriveMode", "UNC, ANYDRIVELETTER or SPECIFICDRIVELETTER W:", parseDriveMode);
  return {
    description: section.text("Description") ?? "",
    commandLine: section.commandLine("CommandLine") ?? "",
    configurationScript: section.commandLine("ConfigurationScript"),
    registryName: section.text("RegistryName"),
    defaultIniFile: section.text("DefaultINIFile"),
    runMinimized: section.flag("RunMinimized") ?? false,
    runLocalCopyIfPresent: section.flag("RunLocalCopyIfPresent") ?? false,
    driveMode: driveMode ?? { kind: "unc" },
    platforms: readPlatforms(section),
    displayIcon: section.flag("DisplayIconInProgGroup") ?? true,
    setupIcon: section.text("SetupIcon"),
  };
}

export function readProgramItems(sections: Sections): ProgramItem[] {
  return numbered(sections.keys(), "Program Item Properties")
    .flatMap(({ name }) => sections.get(name) ?? [])
    .map(readProgramItem);
}
