// A difference as a patch that `patch -p1` takes. It is built from raw text, so every byte and line end is kept.

import type { Mode } from "../../store/format/events.js";
import { type Edit, lineEdits } from "./line-diff.js";
import { splitLines } from "./raw-text.js";

const CONTEXT = 3;

function groupsOf(edits: readonly Edit[]): Edit[][] {
  const groups: Edit[][] = [];
  for (const edit of edits) {
    const group = groups.at(-1);
    if (group && edit.start - (group.at(-1)?.end ?? 0) <= 2 * CONTEXT) group.push(edit);
    else groups.push([edit]);
  }
  return groups;
}

function marked(mark: string, lines: readonly string[]): string {
  return lines.map((line) => mark + (line.endsWith("\n") ? line : `${line}\n\\ No newline at end of file\n`)).join("");
}

function range(start: number, length: number): string {
  return length === 1 ? String(start + 1) : `${length === 0 ? start : start + 1},${length}`;
}

export function hunksOf(oldRaw: string, newRaw: string): string {
  const [old, now] = [splitLines(oldRaw), splitLines(newRaw)];
  const hunks = groupsOf(lineEdits(old, now)).map((group) => {
    const first = group[0] ?? { start: 0, newStart: 0 };
    const from = Math.max(0, first.start - CONTEXT);
    let body = "";
    let at = from;
    let growth = 0;
    for (const { start, end, newStart, newEnd } of group) {
      body +=
        marked(" ", old.slice(at, start)) +
        marked("-", old.slice(start, end)) +
        marked("+", now.slice(newStart, newEnd));
      growth += newEnd - newStart - (end - start);
      at = end;
    }
    const to = Math.min(old.length, at + CONTEXT);
    const header = `@@ -${range(from, to - from)} +${range(from + first.newStart - first.start, to - from + growth)} @@\n`;
    return header + body + marked(" ", old.slice(at, to));
  });
  return hunks.join("");
}

/** A name as a raw string, quoted as in C where `patch` would otherwise misread it. */
function quoted(name: string): string {
  const raw = Buffer.from(name).toString("latin1");
  const escaped = raw.replace(
    /[^ !#-[\]-~\x80-\xff]/g,
    (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`,
  );
  return escaped === raw && !raw.includes(" ") ? raw : `"${escaped}"`;
}

const GIT_MODES = { plain: "100644", executable: "100755", link: "120000" };

/** The lines above the hunks. The `git` form is the only one that can say that an empty file came or went. */
export function patchHeader(
  name: string,
  old: { mode?: Mode; size: number } | undefined,
  now: { mode?: Mode; size: number } | undefined,
  body: "text" | "binary" | "none",
): string {
  const [a, b] = [quoted(`a/${name}`), quoted(`b/${name}`)];
  const [before, after] = [GIT_MODES[old?.mode ?? "plain"], GIT_MODES[now?.mode ?? "plain"]];
  const lines = [`diff --git ${a} ${b}`];
  if (!old) lines.push(`new file mode ${after}`);
  else if (!now) lines.push(`deleted file mode ${before}`, ...(old.size === 0 ? ["index e69de29..0000000"] : []));
  else if (before !== after) lines.push(`old mode ${before}`, `new mode ${after}`);
  else if (old.mode === "link") lines.push(`index 0000001..0000002 ${before}`);
  const [from, to] = [old ? a : "/dev/null", now ? b : "/dev/null"];
  if (body === "text") lines.push(`--- ${from}`, `+++ ${to}`);
  if (body === "binary") lines.push(`Binary files ${from} and ${to} differ`);
  return `${lines.join("\n")}\n`;
}
