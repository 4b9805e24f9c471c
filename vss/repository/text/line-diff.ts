import { diffArrays } from "diff";

/** The old lines from `start` up to `end` became the new lines from `newStart` up to `newEnd`. */
export interface Edit {
  start: number;
  end: number;
  newStart: number;
  newEnd: number;
}

/** The search takes time in the square of this. */
const MAX_EDITS = 2000;

/** Pairs of old and new line numbers that hold the same line, in order. Undefined where the search was given up. */
function commonLines(old: readonly number[], now: readonly number[]): Array<[number, number]> | undefined {
  // Lines that only one side has can never be common, and leaving them out makes most large rewrites cheap.
  const sharedBy = (lines: readonly number[], other: ReadonlySet<number>): number[] =>
    lines.flatMap((line, at) => (other.has(line) ? [at] : []));
  const [oldAt, nowAt] = [sharedBy(old, new Set(now)), sharedBy(now, new Set(old))];
  const parts = diffArrays(
    oldAt.map((at) => old[at]),
    nowAt.map((at) => now[at]),
    { maxEditLength: MAX_EDITS },
  );
  if (!parts) return undefined;
  const pairs: Array<[number, number]> = [];
  let [a, b] = [0, 0];
  for (const { added, removed, count } of parts) {
    for (let index = 0; index < count && !added && !removed; index++)
      pairs.push([oldAt[a + index] ?? 0, nowAt[b + index] ?? 0]);
    if (!added) a += count;
    if (!removed) b += count;
  }
  return pairs;
}

/** Always right, and the shortest unless the texts differ so much that all between the first and last change is one edit. */
export function lineEdits(old: readonly string[], now: readonly string[]): Edit[] {
  let head = 0;
  let tail = 0;
  const most = Math.min(old.length, now.length);
  while (head < most && old[head] === now[head]) head++;
  while (tail < most - head && old.at(-1 - tail) === now.at(-1 - tail)) tail++;

  const numbers = new Map<string, number>();
  const middle = (lines: readonly string[]): number[] =>
    lines.slice(head, lines.length - tail).map((line) => numbers.get(line) ?? numbers.set(line, numbers.size).size - 1);
  const pairs = commonLines(middle(old), middle(now)) ?? [];
  pairs.push([old.length - tail - head, now.length - tail - head]);

  const edits: Edit[] = [];
  let [start, newStart] = [head, head];
  for (const [a, b] of pairs) {
    if (head + a > start || head + b > newStart) edits.push({ start, end: head + a, newStart, newEnd: head + b });
    [start, newStart] = [head + a + 1, head + b + 1];
  }
  return edits;
}
