import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Edit } from "../../../../vss/repository/text/line-diff.js";
import { Portions, Scroller } from "../parts/scroll.js";
import { counted } from "../words.js";

interface Texts {
  before: string[];
  after: string[];
  edits: Edit[];
}

/** The lines on the left and the right, by index. A fold stands for `count` unchanged pairs from there on. */
type Row = { kind: "same" | "edit"; left?: number; right?: number } | { kind: "fold"; left: number; count: number };

const CONTEXT = 3;

function rowsOf({ before, after, edits }: Texts, unfolded: ReadonlySet<number>): Row[] {
  const rows: Row[] = [];
  let [left, right] = [0, 0];
  const same = (count: number): void => {
    for (let done = 0; done < count; done++) rows.push({ kind: "same", left: left++, right: right++ });
  };
  const last: Edit = { start: before.length, end: before.length, newStart: after.length, newEnd: after.length };
  for (const edit of [...edits, last]) {
    const [head, tail] = [edit === edits[0] ? 0 : CONTEXT, edit === last ? 0 : CONTEXT];
    const count = edit.start - left - head - tail;
    if (count > 1 && !unfolded.has(left + head)) {
      same(head);
      rows.push({ kind: "fold", left, count });
      [left, right] = [left + count, right + count];
    }
    same(edit.start - left);
    while (left < edit.end || right < edit.newEnd) {
      rows.push({
        kind: "edit",
        left: left < edit.end ? left++ : undefined,
        right: right < edit.newEnd ? right++ : undefined,
      });
    }
  }
  return rows;
}

const WORDS = /[\p{L}\p{M}\p{N}]+|./gsu;

/** A line with the words marked that lie between the start and the end that it has in common with the other. */
function Marked({ line, other }: { line: string; other: string }): VNode {
  const [own, theirs] = [line.match(WORDS) ?? [], other.match(WORDS) ?? []];
  const most = Math.min(own.length, theirs.length);
  let [head, tail] = [0, 0];
  while (head < most && own[head] === theirs[head]) head++;
  while (head + tail < most && own.at(-1 - tail) === theirs.at(-1 - tail)) tail++;
  if (head + tail === 0) return <>{line}</>;
  const end = own.length - tail;
  return (
    <>
      {own.slice(0, head).join("")}
      <mark>{own.slice(head, end).join("")}</mark>
      {own.slice(end).join("")}
    </>
  );
}

function Half(props: { lines: string[]; index?: number; other?: string; look: "same" | "old" | "new" }): VNode {
  const { lines, index, other, look } = props;
  if (index === undefined) return <div class="line void" />;
  const line = lines[index] ?? "";
  return (
    <div class={`line ${look}`} data-number={index + 1}>
      {look === "same" || other === undefined ? line : <Marked line={line} other={other} />}
    </div>
  );
}

export function SideBySide({ texts }: { texts: Texts }): VNode {
  const [unfolded, setUnfolded] = useState<ReadonlySet<number>>(new Set());
  const rows = useMemo(() => rowsOf(texts, unfolded), [texts, unfolded]);
  const { before, after } = texts;
  const draw = (row: Row): VNode =>
    row.kind === "fold" ? (
      <button type="button" class="fold" onClick={() => setUnfolded(new Set(unfolded).add(row.left))}>
        Show {counted(row.count, "unchanged line")}
      </button>
    ) : (
      <div class="pair">
        <Half
          lines={before}
          index={row.left}
          other={after[row.right ?? -1]}
          look={row.kind === "same" ? "same" : "old"}
        />
        <Half
          lines={after}
          index={row.right}
          other={before[row.left ?? -1]}
          look={row.kind === "same" ? "same" : "new"}
        />
      </div>
    );
  return (
    <Scroller label="Differences">
      <Portions items={rows}>{(shown) => <div class="code">{shown.map(draw)}</div>}</Portions>
    </Scroller>
  );
}
