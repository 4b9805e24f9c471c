import { excerpt, fold } from "../model/input.js";
import type { Platform, VersionRange } from "../model/model.js";
import { compareToBound, parsePlatform } from "../model/platforms.js";
import type { Section } from "./section.js";

export const PLATFORM_KEYS = ["SupportedPlatforms", "SupportedClients"];

function readVersion(section: Section, key: string): string | undefined {
  const isVersion = (value: string): boolean => value.split(".").every((part) => /^\d{1,15}$/.test(part));
  return section.parsed(key, "a version such as 6.00.0000.0", (value) => (isVersion(value) ? value : undefined));
}

function readVersionRanges(section: Section, platforms: ReadonlyMap<string, Platform>): void {
  const ranges = new Map<string, VersionRange>();
  for (const key of section.keys()) {
    const found = /(min|max)version(\d*)$/.exec(key);
    const version = found && readVersion(section, key);
    if (!found || !version) continue;
    const client = key.slice(0, found.index);
    const platform = platforms.get(client);
    if (!platform) {
      section.problems.add("warning", section.lineOf(key), "This version is for a platform that is not listed.");
      continue;
    }
    const id = `${client} ${Number(found[2])}`;
    const range = ranges.get(id) ?? {};
    if (!ranges.has(id)) platform.versions.push(range);
    ranges.set(id, range);
    range[found[1] === "min" ? "min" : "max"] = version;
    if (range.min && range.max && compareToBound(range.min, range.max, platform.system) > 0) {
      const message = `The minimum version ${excerpt(range.min)} is above the maximum ${excerpt(range.max)}.`;
      section.problems.add("error", section.lineOf(key), message);
    }
  }
}

export function readPlatforms(section: Section): Platform[] {
  const platforms = new Map(section.list(PLATFORM_KEYS).map((name) => [fold(name), parsePlatform(name)]));
  const line = section.lineOf(PLATFORM_KEYS);
  for (const { name, system } of platforms.values()) {
    if (system !== "unknown") continue;
    section.problems.add("warning", line, `The platform "${excerpt(name)}" is not known, and matches no machine.`);
  }
  readVersionRanges(section, platforms);
  return [...platforms.values()];
}
