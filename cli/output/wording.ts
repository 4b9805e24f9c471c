// Wording that several commands share.
import { plural } from "../../vss/base/text.js";
import type { CheckedIn, Link } from "../../vss/index.js";

/** Columns padded to their widest cell. */
export function table(rows: ReadonlyArray<readonly string[]>): string[] {
  const widths: number[] = [];
  for (const row of rows) for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  return rows.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

/** `2026-12-20 15:00`, in local time. */
export function localTime(time: string): string {
  const at = new Date(time);
  return new Date(at.getTime() - at.getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace("T", " ");
}

/** The last line of a command that writes. */
export function outcome(change: number | null, { dryRun }: { dryRun?: boolean }, what = ""): string {
  if (dryRun) return `Dry run${what && `: ${what}`}. Nothing was changed.`;
  return change === null ? "Nothing to do." : `Change ${change}${what && `: ${what}`}.`;
}

const LISTED_AT_MOST = 50;

/** A long list is cut short in text. JSON always has all of it. */
export function abridged(lines: readonly string[], { dryRun }: { dryRun?: boolean } = {}): string[] {
  if (dryRun) return lines.map((line) => `(dry run) ${line}`);
  if (lines.length <= LISTED_AT_MOST) return [...lines];
  return [...lines.slice(0, 10), `... and ${lines.length - 10} more (--json lists all)`];
}

export function checkinLines(
  result: { change: number | null; files: CheckedIn[] },
  flags: { dryRun?: boolean },
): string[] {
  const counts = new Map<string, number>();
  for (const { action, kind } of result.files)
    counts.set(`${kind} ${action}`, (counts.get(`${kind} ${action}`) ?? 0) + 1);
  const summary = [...counts].map(([key, count]) => key.replace(/^\w+/, (kind) => plural(count, kind))).join(", ");
  const lines = result.files.map(({ action, path, kind, version }) => {
    return `${action.padEnd(9)} ${path}${kind === "project" ? "/" : ""}${version && version > 1 ? ` (version ${version})` : ""}`;
  });
  return [...abridged(lines, flags), outcome(result.change, flags, summary)];
}

/** "Deleted $/a", a line for each item, then the outcome. */
export function itemLines<T extends { path: string }>(
  verb: string,
  { change, items }: { change: number | null; items: T[] },
  flags: { dryRun?: boolean },
  more: (item: T) => string = () => "",
): string[] {
  return [
    ...abridged(
      items.map((item) => `${verb} ${item.path}${more(item)}`),
      flags,
    ),
    outcome(change, flags),
  ];
}

export function describeLink({ path, pinned, deleted }: Link): string {
  return `${path}${pinned ? ` (pinned at version ${pinned})` : ""}${deleted ? " (deleted)" : ""}`;
}
