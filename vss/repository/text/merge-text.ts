// Three-way merge, on top of the bounded line diff.
import { type Edit, lineEdits } from "./line-diff.js";
import { fromRaw, splitLines, toRaw } from "./raw-text.js";

export interface Merged {
  bytes: Buffer;
  conflicts: number;
}

interface Region {
  start: number;
  end: number;
  edits: [ours: Edit[], theirs: Edit[]];
}

/** Stretches of the base that one side or both changed. Edits that overlap or touch share a region, as in diff3. */
function regionsOf(ours: Edit[], theirs: Edit[]): Region[] {
  const all = [...ours.map((edit) => ({ edit, side: 0 })), ...theirs.map((edit) => ({ edit, side: 1 }))];
  const regions: Region[] = [];
  for (const { edit, side } of all.sort((a, b) => a.edit.start - b.edit.start)) {
    let region = regions.at(-1);
    if (!region || edit.start > region.end) {
      region = { start: edit.start, end: edit.end, edits: [[], []] };
      regions.push(region);
    }
    region.end = Math.max(region.end, edit.end);
    region.edits[side]?.push(edit);
  }
  return regions;
}

/** One side's text for a region, or undefined if that side left it alone. */
function textOf(lines: readonly string[], edits: readonly Edit[], { start, end }: Region): string | undefined {
  const [first, last] = [edits[0], edits.at(-1)];
  return first && last && lines.slice(first.newStart - (first.start - start), last.newEnd + (end - last.end)).join("");
}

/** The result has the encoding of the side that changed it, else ours. Undefined if any of the three is not text. */
export function mergeText(
  base: Buffer,
  ours: Buffer,
  theirs: Buffer,
  names: [ours: string, theirs: string],
): Merged | undefined {
  const [baseText, ourText, theirText] = [toRaw(base), toRaw(ours), toRaw(theirs)];
  if (!baseText || !ourText || !theirText) return undefined;
  const [old, mine, other] = [splitLines(baseText.raw), splitLines(ourText.raw), splitLines(theirText.raw)];
  const lineEnd = /\r?\n/.exec(ourText.raw + theirText.raw)?.[0] ?? "\n";
  const marker = (mark: string, name = ""): string =>
    `${mark.repeat(7)} ${Buffer.from(name).toString("latin1")}`.trimEnd() + lineEnd;
  const ended = (text: string): string => (text === "" || text.endsWith("\n") ? text : text + lineEnd);

  let raw = "";
  let done = 0;
  let conflicts = 0;
  for (const region of regionsOf(lineEdits(old, mine), lineEdits(old, other))) {
    const [a, b] = [textOf(mine, region.edits[0], region), textOf(other, region.edits[1], region)];
    raw += old.slice(done, region.start).join("");
    done = region.end;
    if (a === undefined || b === undefined || a === b) raw += a ?? b;
    else {
      conflicts++;
      raw += marker("<", names[0]) + ended(a) + marker("=") + ended(b) + marker(">", names[1]);
    }
  }
  const form = ourText.form?.encoding === baseText.form?.encoding ? theirText.form : ourText.form;
  return { bytes: fromRaw({ raw: raw + old.slice(done).join(""), form }), conflicts };
}

export function hasConflictMarkers(bytes: Buffer): boolean {
  return /^(\xef\xbb\xbf)?(<{7}|>{7}) /m.test(toRaw(bytes)?.raw ?? "");
}
