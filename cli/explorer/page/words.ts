// Numbers, times and actions as people read them.
const NUMBER = new Intl.NumberFormat("en");
const RELATIVE = new Intl.RelativeTimeFormat("en");
const PERIODS = [
  ["year", 31_557_600],
  ["month", 2_629_800],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;

export function counted(amount: number, one: string, many = `${one}s`): string {
  return `${NUMBER.format(amount)} ${amount === 1 ? one : many}`;
}

export function size(bytes: number): string {
  let [amount, unit] = [bytes, "B"];
  for (const larger of ["KiB", "MiB", "GiB", "TiB"]) if (amount >= 1024) [amount, unit] = [amount / 1024, larger];
  return `${amount.toFixed(unit === "B" ? 0 : 1)} ${unit}`;
}

/** `2026-12-20 15:00`, in the browser's zone. */
export function dateTime(time: string): string {
  const at = new Date(time);
  if (Number.isNaN(at.getTime())) return time;
  const two = (part: number): string => String(part).padStart(2, "0");
  return `${at.getFullYear()}-${two(at.getMonth() + 1)}-${two(at.getDate())} ${two(at.getHours())}:${two(at.getMinutes())}`;
}

export function ago(time: string): string {
  const seconds = (Date.parse(time) - Date.now()) / 1000;
  if (Number.isNaN(seconds)) return time;
  const period = PERIODS.find(([, length]) => Math.abs(seconds) >= length);
  return period ? RELATIVE.format(Math.trunc(seconds / period[1]), period[0]) : "just now";
}

/** `label:1.0` as "label 1.0", and `3` as "version 3". */
export function describeAt(at: string): string {
  return /^\d+$/.test(at) ? `version ${at}` : at.replace(":", " ");
}

/** A name must not be able to pass for another by turning the text around. */
export function visible(name: string): string {
  return name.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (mark) => `\\u{${mark.charCodeAt(0).toString(16)}}`);
}

export type Tone = "plain" | "info" | "good" | "warn" | "bad" | "link";

const ACTIONS: Record<string, [verb: string, tone: Tone, beforeDetail?: string]> = {
  add: ["Added", "good", "in"],
  create: ["Created", "good"],
  checkin: ["Checked in", "info", "from"],
  merge: ["Merged", "link", "in"],
  rollback: ["Rolled back", "warn", "in"],
  branch: ["Branched", "link", "from"],
  share: ["Shared", "link", "from"],
  delete: ["Deleted", "bad"],
  destroy: ["Destroyed", "bad"],
  purge: ["Purged", "bad"],
  recover: ["Recovered", "good"],
  rename: ["Renamed", "plain", "from"],
  "move-in": ["Moved in", "plain", "from"],
  "move-out": ["Moved out", "plain", "to"],
  pin: ["Pinned", "plain", "at version"],
  unpin: ["Unpinned", "plain"],
  archive: ["Archived", "warn", "to"],
  restore: ["Restored", "good", "from"],
  repair: ["Repaired", "warn"],
  release: ["Released", "good", "to"],
  label: ["Labelled", "warn"],
  "label-move": ["Label moved", "warn"],
  "label-promote": ["Promoted", "warn"],
  "label-remove": ["Unlabelled", "plain"],
};

export function wordsFor(action: string, detail: string | undefined): { verb: string; tone: Tone; more: string } {
  const [verb, tone, beforeDetail] = ACTIONS[action] ?? [action, "plain"];
  return { verb, tone, more: detail && beforeDetail ? `${beforeDetail} ${visible(detail)}` : "" };
}
