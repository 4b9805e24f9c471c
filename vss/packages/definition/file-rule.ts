// Reads one file section of a detection rule, with its tests.
import type { FileRule, FileTest } from "../model/model.js";
import type { Section } from "./section.js";

const NAME_KEYS = ["Filename", "File"];
const ANY = Number.MAX_SAFE_INTEGER;
const DAYS_IN_MONTH = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** One decimal or hex number for each of `limits`, none above its limit. */
function numbersOf(value: string, limits: readonly number[], separator = /,/): number[] | undefined {
  const parts = value.replace(/,$/, "").split(separator);
  const numbers = parts.map((part) => (/^(?:\d+|0x[\da-f]+)$/i.test(part.trim()) ? Number(part) : Number.NaN));
  const fits = numbers.length === limits.length && numbers.every((number, index) => number <= (limits[index] ?? 0));
  return fits ? numbers : undefined;
}

function parseSize(value: string): FileTest | undefined {
  const [bytes] = numbersOf(value, [ANY]) ?? [];
  return bytes === undefined ? undefined : { kind: "size", bytes };
}

function parseDate(value: string): FileTest | undefined {
  const [month = 0, day = 0, year = 0] = numbersOf(value, [12, 31, 9999], /[,/]/) ?? [];
  return day >= 1 && day <= (DAYS_IN_MONTH[month - 1] ?? 0) ? { kind: "date", month, day, year } : undefined;
}

function parseTime(value: string): FileTest | undefined {
  const [hour, minute = 0] = numbersOf(value, [23, 59], /[,:]/) ?? [];
  return hour === undefined ? undefined : { kind: "time", hour, minute };
}

function parseToken(value: string): FileTest | undefined {
  const comma = value.indexOf(",");
  const [offset] = (comma > 0 && numbersOf(value.slice(0, comma), [ANY])) || [];
  const written = value.slice(comma + 1).trim();
  const text = written.startsWith('"') ? /^"(.*)",?$/s.exec(written)?.[1] : written;
  return offset === undefined || !text ? undefined : { kind: "token", offset, text };
}

function readInteger(section: Section, kind: "byte" | "word" | "long", limit: number): FileTest | undefined {
  return section.parsed(kind, `"offset, value", with a value from 0 to ${limit}`, (text) => {
    const [offset, value = 0] = numbersOf(text, [ANY, limit]) ?? [];
    return offset === undefined ? undefined : { kind, offset, value };
  });
}

function readDigest(section: Section, kind: "checksum" | "crc", limit: number): FileTest | undefined {
  const expected = `"offset, length, value"${limit === ANY ? "" : `, with a value from 0 to ${limit}`}`;
  return section.parsed(kind, expected, (text) => {
    const [offset, length = 0, value = 0] = numbersOf(text, [ANY, ANY, limit]) ?? [];
    return offset === undefined ? undefined : { kind, offset, length, value };
  });
}

export function readFileRule(section: Section): FileRule {
  section.require("error", NAME_KEYS);
  // Cheapest first: detection stops at the first test that fails.
  const tests = [
    section.parsed("Size", "a number of bytes", parseSize),
    section.parsed("Date", 'a date as "MM, DD, YY"', parseDate),
    section.parsed("Time", 'a time as "HH, MM" on the 24-hour clock', parseTime),
    readInteger(section, "byte", 0xff),
    readInteger(section, "word", 0xffff),
    readInteger(section, "long", 0xffffffff),
    ...[1, 2, 3, 4].map((number) => section.parsed(`Token ${number}`, 'an offset and a text: 0, "MZ"', parseToken)),
    readDigest(section, "checksum", ANY),
    readDigest(section, "crc", 0xffff),
  ];
  return {
    section: section.name,
    fileName: section.text(NAME_KEYS) ?? "",
    collect: section.flag("Collect") ?? false,
    tests: tests.filter((test) => test !== undefined),
  };
}
