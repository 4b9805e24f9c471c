// A drawing of a file's family: a line for each branch, leading to the projects that share it.
import type { VNode } from "preact";
import type { Answer } from "../../queries.js";
import { useAnswer } from "../api.js";
import { Badge, PathLink } from "../parts/bits.js";
import { Scroller } from "../parts/scroll.js";
import { Empty, Loaded } from "../parts/states.js";
import { itemHref } from "../route.js";
import type { TabProps } from "./tab.js";

type Line = Answer<"branches">[number];
/** A branch, with the row of its line. Each project that has it takes a row from there down. */
type Lane = Line & { row: number; from: Lane | undefined };

/** In pixels, as `.places li` is in the style sheet. */
const ROW = 48;
const MARGIN = 24;

const MOST_DOTS = 14;
const TONES = ["info", "link", "good", "warn"];

/** Each branch directly below the one that it came from, the latest first, so that no two lines cross. */
function lanesOf(lines: readonly Line[]): Lane[] {
  const lanes: Lane[] = [];
  let row = 0;
  const place = (line: Line, from: Lane | undefined): void => {
    if (lanes.some(({ physical }) => physical === line.physical)) return;
    // The first row is level with the newest version, so it goes to a project that follows that one.
    const links = line.links.toSorted((a, b) => Number(a.pinned !== null) - Number(b.pinned !== null));
    const lane = { ...line, links, row, from };
    lanes.push(lane);
    row += Math.max(1, line.links.length);
    const branches = lines.filter(({ branchedFrom }) => branchedFrom?.physical === line.physical);
    for (const branch of branches.sort((a, b) => forkOf(b) - forkOf(a))) place(branch, lane);
  };
  for (const line of lines) place(line, undefined);
  return lanes;
}

function forkOf({ branchedFrom }: Line): number {
  return branchedFrom?.version ?? 1;
}

/** Every version of a short history, and of a long one those at which something happens. */
function versionsToDraw(lines: readonly Line[]): number[] {
  const newest = Math.max(...lines.map(({ version }) => version));
  if (newest <= MOST_DOTS) return Array.from({ length: newest }, (_, at) => at + 1);
  const marked = lines.flatMap((line) => [forkOf(line), line.version, ...line.links.map(({ pinned }) => pinned ?? 1)]);
  return [...new Set([1, ...marked])].sort((a, b) => a - b);
}

const middle = (row: number): number => row * ROW + ROW / 2;

/** Down, and round a corner to the right. */
function elbow(x: number, fromY: number, toY: number, toX: number): string {
  return `M${x} ${fromY}V${toY - 16}q0 16 16 16H${toX}`;
}

interface Scale {
  versions: number[];
  x(version: number): number;
  width: number;
}

function LaneLines({ lane, scale: { x, width } }: { lane: Lane; scale: Scale }): VNode {
  const [y, start, end] = [middle(lane.row), x(forkOf(lane)), x(lane.version)];
  const tip = lane.from ? Math.max(end, start + 24) : end;
  const leadTo = (row: number, pinned: number | null): string => {
    if (row === lane.row) return `M${tip} ${y}H${width}`;
    const isOnLine = pinned !== null && (!lane.from || pinned > forkOf(lane));
    return elbow(isOnLine ? x(pinned) : tip, y, middle(row), width);
  };
  return (
    <>
      <path class="trunk" d={lane.from ? elbow(start, middle(lane.from.row), y, tip) : `M${start} ${y}H${end}`} />
      {(lane.links.length > 0 ? lane.links : [{ pinned: null }]).map(({ pinned }, at) => (
        <path key={at} class={pinned ? "lead pinned" : "lead"} d={leadTo(lane.row + at, pinned)} />
      ))}
    </>
  );
}

function LaneDots({ lane, scale: { versions, x } }: { lane: Lane; scale: Scale }): VNode {
  const own = versions.filter((version) => version <= lane.version && (!lane.from || version > forkOf(lane)));
  return (
    <>
      {own.map((version) => (
        <g key={version} class={version === lane.version ? "dot newest" : "dot"}>
          <circle cx={x(version)} cy={middle(lane.row)} r={version > 99 ? 16 : 12} />
          <text x={x(version)} y={middle(lane.row)}>
            {version}
          </text>
        </g>
      ))}
    </>
  );
}

function Places({ lane, today }: { lane: Lane; today: string }): VNode {
  const origin = lane.branchedFrom && <span class="soft">branched at version {forkOf(lane)}</span>;
  if (lane.links.length === 0) {
    return (
      <li>
        <span class="soft">{lane.destroyed ? "Destroyed" : "In a project that you may not read"}</span>
      </li>
    );
  }
  return (
    <>
      {lane.links.map(({ path, pinned, deleted }, at) => (
        <li key={path} aria-current={path === today && !deleted}>
          <PathLink path={path} to={deleted ? null : itemHref(path, { tab: "branches" })} />
          {lane.links.length > 1 && (
            <Badge tone="link" icon="share">
              shared
            </Badge>
          )}
          {pinned && <Badge icon="pin">pinned at {pinned}</Badge>}
          {deleted && <Badge tone="bad">deleted</Badge>}
          {at === 0 && origin}
        </li>
      ))}
    </>
  );
}

function Family({ lines, today }: { lines: readonly Line[]; today: string }): VNode {
  const lanes = lanesOf(lines);
  const versions = versionsToDraw(lines);
  const step = versions.length > 7 || innerWidth < 760 ? 38 : 60;
  const x = (version: number): number => MARGIN + versions.indexOf(version) * step;
  const scale = { versions, x, width: MARGIN + versions.length * step };
  const height = ROW * lines.reduce((rows, { links }) => rows + Math.max(1, links.length), 0);
  return (
    <Scroller label="Shares and branches">
      <div class="family">
        <svg width={scale.width} height={height} role="img" aria-label="The versions of each branch">
          {[LaneLines, LaneDots].map((Layer) =>
            lanes.map((lane, at) => (
              <g key={lane.physical} class={TONES[at % TONES.length]}>
                <Layer lane={lane} scale={scale} />
              </g>
            )),
          )}
        </svg>
        <ul class="places">
          {lanes.map((lane) => (
            <Places key={lane.physical} lane={lane} today={today} />
          ))}
        </ul>
      </div>
      <p class="caption">
        {lines.length === 1 && lines[0]?.links.length === 1
          ? "This file is in one project, and has never been branched."
          : "A solid line is a branch, with its versions. Thin lines lead to the projects that have it."}
      </p>
    </Scroller>
  );
}

export function BranchesTab({ item: { today } }: TabProps): VNode {
  const asked = useAnswer("branches", today && { path: today });
  if (today) return <Loaded asked={asked}>{(lines) => <Family lines={lines} today={today} />}</Loaded>;
  return (
    <Empty icon="trash" title="No project has this file now">
      <code>vss recover</code> brings a deleted file back, with its shares and branches.
    </Empty>
  );
}
