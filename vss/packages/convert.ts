import { isReservedSection } from "./definition/ini.js";
import { type ParsedDefinition, parseDefinition, readDefinitionFile, requireValid } from "./definition/parse.js";
import { formatFile, formatInventory, formatPackage, formatProgram } from "./definition/write.js";
import { excerpt, fold, type ReadOptions } from "./model/input.js";
import { ACCESS_RIGHTS, type Definition, type Platform, type Program } from "./model/model.js";

export interface Conversion extends ParsedDefinition {
  text: string;
  /** What format 2.0 or Configuration Manager cannot express, and what became of it. */
  losses: string[];
}

const NT_CLIENTS: Record<string, string> = { x86: "Win NT (I386)", x64: "Win NT (x64)", ia64: "Win NT (IA64)" };
const NEWEST_VERSION = "99.99.99999.9999";

/** Configuration Manager writes 3.1 as 3.10.0000.0. */
function longVersion(version: string): string {
  const [major, minor = "", build = "0000", patch = "0"] = version.split(".").filter((part) => part !== "");
  return [major, minor.padEnd(2, "0"), build, patch].join(".");
}

/** The same platform under Configuration Manager's names: none if it has no such client. */
function clientsFor(platform: Platform): Platform[] {
  const { system, architecture, since } = platform;
  if (system !== "windows" || (since && platform.versions.length > 0)) return [];
  const versions = since ? [{ min: longVersion(since), max: NEWEST_VERSION }] : platform.versions;
  const names = (architecture ? [architecture] : ["x86", "x64"]).flatMap((key) => NT_CLIENTS[key] ?? []);
  return names.map((name) => ({ name, system, versions }));
}

/** Two platforms can become one client, which then admits the versions of both. */
function addClient(clients: Map<string, Platform>, client: Platform): void {
  const earlier = clients.get(client.name);
  if (!earlier || client.versions.length === 0) clients.set(client.name, { ...client, versions: [...client.versions] });
  else if (earlier.versions.length > 0) for (const range of client.versions) earlier.versions.push(range);
}

function convertPlatforms({ name, platforms }: Program, losses: string[]): Platform[] {
  if (platforms.some((any) => any.system === "any" && !any.architecture && any.versions.length === 0)) return [];
  const clients = new Map<string, Platform>();
  for (const platform of platforms) {
    const renamed = clientsFor(platform);
    const subject = `${excerpt(name)}: the platform ${excerpt(platform.name)}`;
    // Dropping it could leave an empty list, which would admit every machine.
    if (renamed.length === 0) losses.push(`${subject} has no Configuration Manager name, and is kept as written.`);
    else if (!platform.architecture) losses.push(`${subject} is narrowed to x86 and x64.`);
    for (const client of renamed.length === 0 ? [platform] : renamed) {
      addClient(clients, client);
    }
  }
  return [...clients.values()];
}

/** In 2.0 a program's section has no " Setup" to set it apart, and every Name must be unique. */
function renamePrograms({ programs, inventory }: Definition, losses: string[]): Program[] {
  const fileSections = new Set(inventory?.files.map(({ section }) => fold(section)));
  const taken = new Set(programs.map(({ name }) => fold(name)));
  return programs.map((program) => {
    let { name, displayName } = program;
    if (isReservedSection(name) || fileSections.has(fold(name))) {
      while (taken.has(fold(name)) || fileSections.has(fold(name))) name += " Program";
      losses.push(`The program ${excerpt(program.name)} becomes ${excerpt(name)}: another section has its name.`);
    }
    if (fold(displayName) !== fold(name) && taken.has(fold(displayName))) {
      losses.push(`${excerpt(name)} loses the name "${excerpt(displayName)}", which is not unique.`);
      displayName = name;
    }
    taken.add(fold(name)).add(fold(displayName));
    return { ...program, name, displayName };
  });
}

function convertPrograms(definition: Definition, losses: string[]): Program[] {
  const programs = renamePrograms(definition, losses);
  // Configuration Manager knows a program only by its Name.
  const names = new Map(definition.programs.map(({ name }, index) => [name, programs[index]?.displayName]));
  return programs.map((program) => ({
    ...program,
    platforms: convertPlatforms(program, losses),
    dependsOn: names.get(program.dependsOn ?? ""),
  }));
}

function* packageLosses({ access, sharing, programItems, inventory, unknownKeys }: Definition): Generator<string> {
  if (access.length < ACCESS_RIGHTS.length) {
    yield `WorkstationAccess (${access.join(", ")}) is left out, so all four rights apply.`;
  }
  if (sharing) yield `The share ${excerpt(sharing.shareName)} is left out.`;
  for (const { description } of programItems) yield `The program item ${excerpt(description)} is left out.`;
  if (inventory) yield "The inventory sections are kept for vss, but are no part of Configuration Manager's format.";
  for (const { section, key, value } of unknownKeys) {
    if (value !== "") yield `The unknown key ${excerpt(key)} in [${excerpt(section)}] is left out.`;
  }
}

/** The text in format 2.0, and how that text reads back. */
export function convertDefinition(definition: Definition): Conversion {
  const losses = [...packageLosses(definition)];
  const programs = convertPrograms(definition, losses);
  const text = formatFile([
    formatPackage({ ...definition, programs }),
    ...programs.map(formatProgram),
    ...(definition.inventory ? formatInventory(definition.inventory) : []),
  ]);
  const source = "The converted definition";
  const parsed = parseDefinition(text, { source });
  requireValid(parsed, source);
  return { text, losses, ...parsed };
}

/** `vss package convert`. */
export function convertPackage(path: string, options: ReadOptions = {}): Conversion {
  return convertDefinition(requireValid(readDefinitionFile(path, options), path));
}
