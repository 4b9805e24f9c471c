import { invalidArgument } from "../../../base/errors.js";
import type { Report } from "../format/problems.js";

export interface TimeZone {
  source: "given" | "srcsafe.ini" | "local";
  name: string;
}

export interface Clock {
  zone: TimeZone;
  /** From stored seconds to UTC milliseconds. An hour that came twice is read as its first coming. */
  toUtc: (local: number) => number;
}

/** Looks up a key of the [TimeZone] section. */
export type ZoneSettings = (key: string) => string | undefined;

const DAY = 86_400;

function zoneFormat(timeZone: string | undefined): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  } catch {
    throw invalidArgument(`"${timeZone}" is not a known time zone.`, "Give an IANA name, such as Europe/Berlin.");
  }
}

function ianaClock(name: string | undefined): Clock {
  const format = zoneFormat(name);
  const offsetAt = (utc: number): number => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+−-])(\d+):(\d+)(?::(\d+))?/.exec(format.format(utc * 1000)) ?? [];
    return (sign === "+" ? 1 : -1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  };
  // Intl is slow, and on all but two days of a year the offset is the same all day.
  const days = new Map<number, number>();
  const offsetOnDay = (day: number): number => {
    const offset = days.get(day) ?? offsetAt(day * DAY);
    days.set(day, offset);
    return offset;
  };
  const toUtc = (local: number): number => {
    const day = Math.floor(local / DAY);
    const before = offsetOnDay(day - 1);
    const after = offsetOnDay(day + 2);
    const changed = before !== after && offsetAt(local - before) !== before && offsetAt(local - after) === after;
    return (local - (changed ? after : before)) * 1000;
  };
  return { zone: { source: name === undefined ? "local" : "given", name: format.resolvedOptions().timeZone }, toUtc };
}

/** The wall-clock second of a year at which the clocks change. */
type Rule = (year: number) => number;

/** With year 0 the day is the number of the Sunday in the month, 5 for the last. Month 0 means no change. */
function parseRule(text: string | undefined): Rule | "none" | "bad" {
  if (!text) return "none";
  const parts = /^(\d+)\/(\d+)\/(\d+) +(\d+):(\d+):(\d+)/.exec(text)?.slice(1).map(Number);
  if (!parts) return "bad";
  const [fixedYear = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = parts;
  if (month === 0) return "none";
  if (month > 12 || day < 1 || day > (fixedYear === 0 ? 5 : 31) || hour > 24) return "bad";
  const dayIn = (year: number): number => {
    const sunday = 1 + ((7 - new Date(Date.UTC(year, month - 1, 1)).getUTCDay()) % 7) + (day - 1) * 7;
    return sunday > new Date(Date.UTC(year, month, 0)).getUTCDate() ? sunday - 7 : sunday;
  };
  return (year) => Date.UTC(year, month - 1, fixedYear === 0 ? dayIn(year) : day, hour, minute, second) / 1000;
}

function isDaylight(local: number, starts: Rule, ends: Rule, skipped: number): boolean {
  const year = new Date(local * 1000).getUTCFullYear();
  const start = starts(year) + skipped;
  const end = ends(year);
  return start < end ? local >= start && local < end : local >= start || local < end;
}

function parseBias(text: string | undefined): number | undefined {
  const minutes = Number(text ?? 0);
  return Number.isInteger(minutes) && Math.abs(minutes) <= 24 * 60 ? minutes * 60 : undefined;
}

function windowsClock(settings: ZoneSettings): Clock | undefined {
  const [bias, standard, daylight] = ["TZ_Bias", "TZ_StandardBias", "TZ_DaylightBias"].map(settings).map(parseBias);
  const starts = parseRule(settings("TZ_DaylightDate"));
  const ends = parseRule(settings("TZ_StandardDate"));
  if (bias === undefined || standard === undefined || daylight === undefined) return undefined;
  if (starts === "bad" || ends === "bad") return undefined;
  const shifts = !/^(no|false|0)$/i.test(settings("TZ_UseDaylightSavingTime") ?? "");
  const toUtc = (local: number): number => {
    const summer =
      shifts && starts !== "none" && ends !== "none" && isDaylight(local, starts, ends, standard - daylight);
    return (local + bias + (summer ? daylight : standard)) * 1000;
  };
  const offset = `UTC${bias > 0 ? "-" : "+"}${new Date(Math.abs(bias) * 1000).toISOString().slice(11, 16)}`;
  return { zone: { source: "srcsafe.ini", name: settings("Name") || offset }, toUtc };
}

export function chooseClock(given: string | undefined, settings: ZoneSettings, report: Report): Clock {
  if (given !== undefined || !settings("TZ_Bias")) return ianaClock(given);
  const clock = windowsClock(settings);
  if (!clock)
    report("time-zone", "srcsafe.ini's [TimeZone] section has a bad bias or date, so the local zone is used.");
  return clock ?? ianaClock(undefined);
}
