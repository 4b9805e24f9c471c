// The platforms that a program supports, and whether this machine is one.
import { release } from "node:os";
import { fold } from "./input.js";
import type { Platform, System, VersionRange } from "./model.js";

export interface Machine {
  system: System | "other";
  /** As Node, `uname` or a definition spells it: `x64`, `x86_64`, `ia32`, `aarch64`. */
  architecture: string;
  /** Dotted numbers; what follows them is ignored. Without it, no version limit is met. */
  version?: string;
}

/** Matched against a folded name. A captured version is the oldest one admitted. */
const SYSTEMS: ReadonlyArray<[RegExp, Platform["system"]]> = [
  [/^any$/, "any"],
  [/^win(?:dows)?(?:nt(\d[\d.]*)?)?$/, "windows"],
  [/^linux$/, "linux"],
  [/^(?:macosx?|osx)(\d[\d.]*)?$/, "macos"],
  [/^win(?:dows)?(?:95|98|9x|me)$/, "windows-9x"],
  [/^win(?:dows)?(?:16|3\.\d+|forworkgroups[\d.]*)$/, "windows-3"],
  [/^(?:ms-?)?dos(\d[\d.]*)?$/, "ms-dos"],
  [/^macintosh$/, "classic-mac"],
  [/^os\/?2[\d.]*$/, "os2"],
];

const ARCHITECTURES: ReadonlyArray<[RegExp, string]> = [
  [/^(?:x86|i[3-6]86|ia32|intel)$/, "x86"],
  [/^(?:x64|amd64|x86[_-]64)$/, "x64"],
  [/^(?:arm64|aarch64)$/, "arm64"],
  [/^(?:ppc|powerpc)$/, "ppc"],
  [/^ia64$/, "ia64"],
  [/^mips$/, "mips"],
  [/^alpha$/, "alpha"],
  [/^arm$/, "arm"],
];

export function architectureOf(name: string): string | undefined {
  return ARCHITECTURES.find(([pattern]) => pattern.test(fold(name)))?.[1];
}

/** A name that is not understood gives the system `unknown`, which admits no machine. */
export function parsePlatform(name: string): Platform {
  const [, systemName = "", processor] = /^([^()]*)(?:\(([^()]*)\))?$/.exec(fold(name)) ?? [];
  const architecture = processor === undefined ? undefined : architectureOf(processor);
  const known = SYSTEMS.find(([pattern]) => pattern.test(systemName));
  if (!known || (processor !== undefined && !architecture)) return { name, system: "unknown", versions: [] };
  return { name, system: known[1], architecture, since: known[0].exec(systemName)?.[1], versions: [] };
}

function numbersOf(version: string, system: Machine["system"] | Platform["system"]): number[] {
  const parts = (/^[\d.]*/.exec(version)?.[0] ?? "").split(".").filter((part) => part !== "");
  // Windows minor versions are decimal fractions: Configuration Manager writes 6.1 as 6.10, and 3.51 precedes 3.6.
  return parts.map((part, index) => Number(index === 1 && system === "windows" ? `0.${part}` : part));
}

/** Compares as many parts as `bound` has, so that a maximum of 14 admits 14.2. */
export function compareToBound(version: string, bound: string, system: Machine["system"] | Platform["system"]): number {
  const actual = numbersOf(version, system);
  const differences = numbersOf(bound, system).map((part, index) => (actual[index] ?? 0) - part);
  return differences.find((difference) => difference !== 0) ?? 0;
}

function isWithin({ system, version }: Machine, { min, max }: VersionRange): boolean {
  if (version === undefined || !/^\d/.test(version)) return false;
  if (min !== undefined && compareToBound(version, min, system) < 0) return false;
  return max === undefined || compareToBound(version, max, system) <= 0;
}

function admits(platform: Platform, machine: Machine): boolean {
  if (platform.system !== "any" && platform.system !== machine.system) return false;
  if (platform.architecture && platform.architecture !== architectureOf(machine.architecture)) return false;
  if (platform.since && !isWithin(machine, { min: platform.since })) return false;
  return platform.versions.length === 0 || platform.versions.some((range) => isWithin(machine, range));
}

/** An empty list admits every machine. */
export function admitsMachine(platforms: readonly Platform[], machine: Machine): boolean {
  return platforms.length === 0 || platforms.some((platform) => admits(platform, machine));
}

/** The version is the kernel's: 10.0.22631 on Windows 11, 23.4.0 on macOS 14. */
export function currentMachine(): Machine {
  const systems: Partial<Record<NodeJS.Platform, System>> = { win32: "windows", linux: "linux", darwin: "macos" };
  return { system: systems[process.platform] ?? "other", architecture: process.arch, version: release() };
}
