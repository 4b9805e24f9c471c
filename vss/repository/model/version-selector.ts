import { invalidArgument } from "../../base/errors.js";

/** A version as on the command line: `3`, `label:NAME`, `change:42` or `date:2026-12-20T15:00`. */
export type At = number | string;

export type Selector =
  | { by: "version"; version: number }
  | { by: "label"; name: string }
  | { by: "change"; change: number }
  | { by: "date"; time: number };

const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,3})\d*)?)?\s*(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

/** ISO 8601, local unless it has a zone. Parts left out count as the start of the period, or with `toEnd` as its end. */
export function parseDate(written: string, toEnd = false): number {
  const [, year, month, day, hour, minute, second, fraction, zone] = DATE.exec(written.trim()) ?? [];
  const [h, m, s, ms] = toEnd ? ["23", "59", "59", "999"] : ["00", "00", "00", "000"];
  const clock = `${hour ?? h}:${minute ?? m}:${second ?? s}.${fraction?.padEnd(3, "0") ?? ms}`;
  const offset = zone
    ?.toUpperCase()
    .replace(/^([+-]\d\d):?(\d\d)?$/, (_, hours, minutes) => `${hours}:${minutes ?? "00"}`);
  const time = Date.parse(`${year}-${month}-${day}T${clock}${offset ?? ""}`);
  // Date.parse takes 31 February for 3 March.
  const isRealDay = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day))).getUTCDate() === Number(day);
  if (Number.isNaN(time) || !isRealDay) {
    throw invalidArgument(
      `${written} is not a date.`,
      "Write it as 2026-12-20, 2026-12-20T15:00 or 2026-12-20T15:00Z.",
    );
  }
  return time;
}

export function parseAt(at: At): Selector {
  const [, kind = "version", value = ""] = /^(?:(label|change|date):)?(.*)$/is.exec(String(at)) ?? [];
  const by = kind.toLowerCase();
  if (by === "label" && value !== "") return { by, name: value };
  if (by === "date") return { by, time: parseDate(value, true) };
  if (/^0*[1-9]\d{0,14}$/.test(value)) {
    return by === "change" ? { by, change: Number(value) } : { by: "version", version: Number(value) };
  }
  throw invalidArgument(
    `${JSON.stringify(at)} is not a version.`,
    "Write 3, label:NAME, change:42 or date:2026-12-20T15:00.",
  );
}
