// Merges all logs into one order. Each log's own sequence comes first, then what one action needs of another log
// (a pin needs its version), and only then the clock.

import TinyQueue from "tinyqueue";
import { serialOf } from "../../sourcesafe/index.js";
import { type LogVersion, labelsProject, logVersionsOf, pairMoves, targetOf } from "./log-versions.js";
import { originOf, type SourceName, type Survey } from "./survey.js";

/** The log versions of one action, in the order in which they take effect. */
export type Step = LogVersion[];

interface LogCursor {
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
  private readonly cursors = new Map<SourceName | undefined, LogCursor>();
  private readonly ready = new TinyQueue([], compareLogVersions);
  private readonly otherHalf: Map<LogVersion, LogVersion>;

  constructor(private readonly survey: Survey) {
    for (const item of survey.items.values())
      this.cursors.set(item.physical, {
        logVersions: logVersionsOf(survey, item),
        next: 0,
        isHeld: false,
        waiting: [],
      });
    const all = [...this.cursors.values()].flatMap(({ logVersions }) => logVersions);
    this.otherHalf = pairMoves(all);
    for (const logVersion of all.filter(introduces)) {
      const cursor = this.cursors.get(targetOf(logVersion)?.physical);
      if (cursor) cursor.isHeld = true;
    }
    for (const { logVersions, isHeld } of this.cursors.values())
      if (logVersions[0] && !isHeld) this.ready.push(logVersions[0]);
  }

  private isNext(logVersion: LogVersion): boolean {
    const cursor = this.cursors.get(logVersion.item.physical);
    return cursor?.logVersions[cursor.next] === logVersion;
  }

  /** The item's cursor, if it has yet to begin or to reach that version. */
  private shortOf(item: SourceName | undefined, version: number): LogCursor | undefined {
    const cursor = this.cursors.get(item);
    const next = cursor?.logVersions[cursor.next];
    return next && (cursor?.next === 0 || next.version <= version) ? cursor : undefined;
  }

  private originShort(file: SourceName): LogCursor | undefined {
    const from = this.cursors.get(file)?.next === 0 ? originOf(this.survey, file) : undefined;
    return from && this.shortOf(from.origin, from.version);
  }

  /** The cursor that must move on before this log version can. */
  private blocker(logVersion: LogVersion): LogCursor | undefined {
    const target = targetOf(logVersion)?.physical;
    if (!target) return this.originShort(logVersion.item.physical);
    if (introduces(logVersion)) return this.originShort(target);
    const half = this.otherHalf.get(logVersion);
    const isHalfToCome = half && this.shortOf(half.item.physical, half.version - 1);
    return isHalfToCome || this.shortOf(target, pinOf(logVersion));
  }

  private take(cursor: LogCursor | undefined, count: number): LogVersion[] {
    if (!cursor) return [];
    const taken = cursor.logVersions.slice(cursor.next, cursor.next + count);
    cursor.next += taken.length;
    const next = cursor.logVersions[cursor.next];
    for (const logVersion of [...cursor.waiting.splice(0), ...(next ? [next] : [])]) this.ready.push(logVersion);
    return taken;
  }

  /** An item's first log version, and with it those whose records were archived. */
  private opening(item: SourceName | undefined): LogVersion[] {
    const cursor = this.cursors.get(item);
    const first = cursor?.next === 0 ? cursor.logVersions[0] : undefined;
    if (!cursor || !first) return [];
    if (first.item.kind === "project") return this.take(cursor, first.entry?.action.type === "create" ? 1 : 0);
    const unrecorded = cursor.logVersions.findIndex(({ entry }) => entry);
    return this.take(cursor, Math.max(1, unrecorded));
  }

  private play(logVersion: LogVersion): Step {
    const half = this.otherHalf.get(logVersion);
    const both = half && this.isNext(half) ? [logVersion, half] : [logVersion];
    if (logVersion.entry?.action.type === "move-in") both.reverse();
    const own = both.flatMap(({ item }) => this.take(this.cursors.get(item.physical), 1));
    return [...this.opening(targetOf(logVersion)?.physical), ...own];
  }

  /** Only damaged logs can wait for each other in a ring. Then the earliest goes ahead regardless. */
  private earliestLeft(): LogVersion | undefined {
    let earliest: LogVersion | undefined;
    for (const { logVersions, next } of this.cursors.values()) {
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
