// Typed values from one section of a definition file.
import { excerpt, fold } from "../model/input.js";
import type { Problem } from "../model/model.js";
import type { Problems } from "./problems.js";

export interface Entry {
  key: string;
  value: string;
  line: number;
  /** The lines without `=` that follow it. */
  wrapped: { text: string; line: number }[];
}

/** A key, or its spellings with the preferred one first. */
type Key = string | readonly string[];

const TRUE = /^(?:true|yes|on|1)$/i;
const FALSE = /^(?:false|no|off|0)$/i;

/** Windows takes one pair of quotes off an INI value. */
export function unquote(value: string): string {
  return /^(?:"[^"]*"|'[^']*')$/.test(value) ? value.slice(1, -1).trim() : value;
}

export function wholeValue(entry: Entry): string {
  return [entry.value, ...entry.wrapped.map(({ text }) => text)].join(" ").trim();
}

function spellings(key: Key): readonly string[] {
  return typeof key === "string" ? [key] : key;
}

/** One section's values, by type. It reports bad values, and remembers which keys nobody asked for. */
export class Section {
  private readonly entries = new Map<string, Entry>();
  private readonly asked = new Set<string>();

  constructor(
    readonly name: string,
    readonly line: number,
    readonly problems: Problems,
  ) {}

  /** The first of two values counts, as on Windows. */
  add(entry: Entry): void {
    const key = fold(entry.key);
    const first = this.entries.get(key);
    if (!first || (first.value === "" && first.wrapped.length === 0)) this.entries.set(key, entry);
    else {
      const message = `${excerpt(entry.key)} is already set on line ${first.line}, and that value is used.`;
      this.problems.add("warning", entry.line, message);
    }
  }

  /** The folded keys. */
  keys(): string[] {
    return [...this.entries.keys()];
  }

  get wasRead(): boolean {
    return this.asked.size > 0;
  }

  unread(): Entry[] {
    return [...this.entries].filter(([key]) => !this.asked.has(key)).map(([, entry]) => entry);
  }

  /** An empty value means "not set". */
  entry(key: Key): Entry | undefined {
    for (const name of spellings(key).map(fold)) {
      this.asked.add(name);
      const entry = this.entries.get(name);
      if (entry && unquote(wholeValue(entry)) !== "") return entry;
    }
    return undefined;
  }

  lineOf(key: Key): number {
    return this.entry(key)?.line ?? this.line;
  }

  require(severity: Problem["severity"], ...keys: Key[]): void {
    for (const key of keys) {
      if (this.entry(key)) continue;
      this.problems.add(severity, this.line, `[${excerpt(this.name)}] has no ${spellings(key)[0]}.`);
    }
  }

  /** For keys that the format demands but that may be left empty. */
  expect(...keys: string[]): void {
    this.require("warning", ...keys.filter((key) => !this.entries.has(fold(key))));
  }

  /** The value with its quotes. `stray` is how grave it is when the value seems to go on in the next line. */
  private raw(key: Key, stray: Problem["severity"]): string | undefined {
    const entry = this.entry(key);
    if (!entry) return undefined;
    for (const { text, line } of entry.wrapped) {
      const message = `"${excerpt(text)}" is not a key=value line, and ${excerpt(entry.key)} cannot wrap.`;
      this.problems.add(stray, line, `${message} Join the lines, or start a comment with ";".`);
    }
    if (entry.value === "") this.problems.add("error", entry.line, `${excerpt(entry.key)} has no value on its line.`);
    return entry.value || undefined;
  }

  text(key: Key): string | undefined {
    const value = this.raw(key, "warning");
    if (value === undefined) return undefined;
    if (/\s;/.test(value.slice(value.lastIndexOf('"') + 1))) {
      const message = `The ";" in "${excerpt(value)}" is part of the value. A comment needs a line of its own.`;
      this.problems.add("warning", this.lineOf(key), message);
    }
    return unquote(value);
  }

  /** Quotes stay, as in "My Setup.exe", unless they take in a switch and so cannot mark a file's name. */
  commandLine(key: Key): string | undefined {
    // Half a command line must never be run.
    const value = this.raw(key, "error");
    const hasSwitch = value && /\s(?:\/|--?)\w/.test(value) && !/\.(?:exe|com|bat|cmd|sh)["']$/i.test(value);
    return hasSwitch ? unquote(value) : value;
  }

  list(key: Key): string[] {
    const entry = this.entry(key);
    const items = entry ? unquote(wholeValue(entry)).split(",") : [];
    return items.map((item) => unquote(item.trim())).filter((item) => item !== "");
  }

  /** `parse` gives undefined for a bad value, and `expected` then completes "It must be ...". */
  parsed<T>(key: Key, expected: string, parse: (value: string) => T | undefined): T | undefined {
    const value = this.text(key);
    if (value === undefined) return undefined;
    const result = parse(value);
    if (result === undefined) {
      const name = excerpt(this.entry(key)?.key ?? "");
      this.problems.add("error", this.lineOf(key), `${name} is "${excerpt(value)}". It must be ${expected}.`);
    }
    return result;
  }

  flag(key: Key): boolean | undefined {
    return this.parsed(key, "TRUE or FALSE", (value) => TRUE.test(value) || (FALSE.test(value) ? false : undefined));
  }

  choice<const T extends string>(key: Key, choices: readonly T[]): T | undefined {
    const find = (value: string): T | undefined => choices.find((choice) => fold(choice) === fold(value));
    return this.parsed(key, `one of ${choices.join(", ")}`, find);
  }

  warnOfLengths(limits: Record<string, number>): void {
    for (const [key, limit] of Object.entries(limits)) {
      const entry = this.entry(key);
      if (!entry || entry.value.length <= limit) continue;
      const message = `${key} has ${entry.value.length} characters, and Configuration Manager takes ${limit}.`;
      this.problems.add("warning", entry.line, message);
    }
  }
}
