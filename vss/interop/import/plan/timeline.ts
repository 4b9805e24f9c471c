// Merges all logs into one order. Each log's own sequence comes first, then what one action needs of another log
// (a pin needs its version), and only then the clock.
import { serialOf } from "../../sourcesafe/index.js";
import { Heap } from "./heap.js";
import { type LogVersion, labelsProject, logVersionsOf, pairMoves, targetOf } from "./log-versions.js";
import { originOf, type SourceName, type Survey } from "./survey.js";

/** The log versions of one action, in the order in which they take effect. */
export type Step = LogVersion[];

interface Lane {
  logVersions: LogVersion[];
  next: number;
  /** Some project's log has the record that brought the item in, and its first log version goes with that. */
  isHeld: boolean;
  /** Log versions of other logs that wait for this one to move on. */
  waiting: LogVersion[];
}

/** Within one second, structure comes before content, and a label takes in all of it, as in SourceSafe. */
function rankOf(logVersion: LogVersion): number {
  return labelsProject(logVersion) ? 2 : logVersion.item.kind === "file" ? 1 : 0;
}

function compareLogVersions(a: LogVersion, b: LogVersion): number {
  return a.due - b.due || rankOf(a) - rankOf(b) || serialOf(a.item.physical) - serialOf(b.item.physical);
}

function introduces({ entry }: LogVersion): boolean {
  return entry?.action.type === "add" || entry?.action.type === "branch";
}

function pinOf({ entry }: LogVersion): number {
  if (entry?.action.type === "pin") return entry.action.version;
  return (entry?.action.type === "share" && entry.action.pinnedVersion) || 0;
}

class Timeline {
  private readonly lanes = new Map<SourceName | undefined, Lane>();
  private readonly ready = new Heap(compareLogVersions);
  private readonly otherHalf: Map<LogVersion, LogVersion>;

  constructor(private readonly survey: Survey) {
    for (const item of survey.items.values())
      this.lanes.set(item.physical, { logVersions: logVersionsOf(survey, item), next: 0, isHeld: false, waiting: [] });
    const all = [...this.lanes.values()].flatMap(({ logVersions }) => logVersions);
    this.otherHalf = pairMoves(all);
    for (const logVersion of all.filter(introduces)) {
      const lane = this.lanes.get(targetOf(logVersion)?.physical);
      if (lane) lane.isHeld = true;
    }
    for (const { logVersions, isHeld } of this.lanes.values())
      if (logVersions[0] && !isHeld) this.ready.push(logVersions[0]);
  }

  private isNext(logVersion: LogVersion): boolean {
    const lane = this.lanes.get(logVersion.item.physical);
    return lane?.logVersions[lane.next] === logVersion;
  }

  /** The item's lane, if it has yet to begin or to reach that version. */
  private shortOf(item: SourceName | undefined, version: number): Lane | undefined {
    const lane = this.lanes.get(item);
    const next = lane?.logVersions[lane.next];
    return next && (lane?.next === 0 || next.version <= version) ? lane : undefined;
  }

  private originShort(file: SourceName): Lane | undefined {
    const from = this.lanes.get(file)?.next === 0 ? originOf(this.survey, file) : undefined;
    return from && this.shortOf(from.origin, from.version);
  }

  /** The lane that must move on before this log version can. */
  private blocker(logVersion: LogVersion): Lane | undefined {
    const target = targetOf(logVersion)?.physical;
    if (!target) return this.originShort(logVersion.item.physical);
    if (introduces(logVersion)) return this.originShort(target);
    const half = this.otherHalf.get(logVersion);
    const isHalfToCome = half && this.shortOf(half.item.physical, half.version - 1);
    return isHalfToCome || this.shortOf(target, pinOf(logVersion));
  }

  private take(lane: Lane | undefined, count: number): LogVersion[] {
    if (!lane) return [];
    const taken = lane.logVersions.slice(lane.next, lane.next + count);
    lane.next += taken.length;
    const next = lane.logVersions[lane.next];
    for (const logVersion of [...lane.waiting.splice(0), ...(next ? [next] : [])]) this.ready.push(logVersion);
    return taken;
  }

  /** An item's first log version, and with it those whose records were archived. */
  private opening(item: SourceName | undefined): LogVersion[] {
    const lane = this.lanes.get(item);
    const first = lane?.next === 0 ? lane.logVersions[0] : undefined;
    if (!lane || !first) return [];
    if (first.item.kind === "project") return this.take(lane, first.entry?.action.type === "create" ? 1 : 0);
    const unrecorded = lane.logVersions.findIndex(({ entry }) => entry);
    return this.take(lane, Math.max(1, unrecorded));
  }

  private play(logVersion: LogVersion): Step {
    const half = this.otherHalf.get(logVersion);
    const both = half && this.isNext(half) ? [logVersion, half] : [logVersion];
    if (logVersion.entry?.action.type === "move-in") both.reverse();
    const own = both.flatMap(({ item }) => this.take(this.lanes.get(item.physical), 1));
    return [...this.opening(targetOf(logVersion)?.physical), ...own];
  }

  /** Only damaged logs can wait for each other in a ring. Then the earliest goes ahead regardless. */
  private earliestLeft(): LogVersion | undefined {
    let earliest: LogVersion | undefined;
    for (const { logVersions, next } of this.lanes.values()) {
      const logVersion = logVersions[next];
      if (logVersion && (!earliest || compareLogVersions(logVersion, earliest) < 0)) earliest = logVersion;
    }
    return earliest;
  }

  *steps(): Generator<Step> {
    for (;;) {
      const ready = this.ready.pop();
      const logVersion = ready ?? this.earliestLeft();
      if (!logVersion) return;
      if (!this.isNext(logVersion)) continue;
      const blocker = ready && this.blocker(logVersion);
      if (blocker) blocker.waiting.push(logVersion);
      else yield this.play(logVersion);
    }
  }
}

export function stepsOf(survey: Survey): Generator<Step> {
  return new Timeline(survey).steps();
}
