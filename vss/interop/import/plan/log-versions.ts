// A log version is one version number of one log. An action that SourceSafe wrote into two logs is two log versions.
import { foldName } from "../../../base/text.js";
import type { HistoryEntry, Item, Target } from "../../sourcesafe/index.js";
import { monotonicTimes } from "./monotonic-times.js";
import { originOf, type SourceName, type Survey } from "./survey.js";

export interface LogVersion {
  item: Item;
  version: number;
  /** Undefined where the record was lost or archived. */
  entry: HistoryEntry | undefined;
  /** The record's time, or without one its neighbour's. */
  time: number;
  /** The time that it is ordered by. */
  due: number;
}

/** A file's log versions start after its branch point, and have no gaps. */
export function logVersionsOf(survey: Survey, item: Item): LogVersion[] {
  const own =
    item.kind === "file"
      ? (survey.versions.get(item.physical) ?? []).slice(originOf(survey, item.physical)?.version ?? 0)
      : item.history.map((entry) => ({ version: entry.version, entry }));
  let time = item.history[0]?.time.utc ?? (item.kind === "file" ? item.modified.utc : 0);
  const logVersions = own.map(({ version, entry }) => {
    time = entry?.time.utc ?? time;
    return { item, version, entry, time, due: time };
  });
  const dues = monotonicTimes(logVersions.map((logVersion) => logVersion.time));
  for (const [at, logVersion] of logVersions.entries()) logVersion.due = dues[at] ?? logVersion.time;
  return logVersions;
}

/** The entry that a project's log version is about. */
export function targetOf({ item, entry }: LogVersion): Target | undefined {
  return item.kind === "project" && entry && "target" in entry.action ? entry.action.target : undefined;
}

export function labelsProject({ item, entry }: LogVersion): boolean {
  return item.kind === "project" && Boolean(entry?.label);
}

/** Both halves of a move come from one client, in one go. */
const MOVE_WITHIN_MS = 60_000;

/** Whether the path that one half gives fits the project of the other. It may since have been renamed. */
function pointsAt({ entry }: LogVersion, other: LogVersion): boolean {
  const path = entry && "otherPath" in entry.action ? entry.action.otherPath : "";
  return path
    .split("/")
    .slice(-2)
    .some((name) => foldName(name) === foldName(other.item.name || "$"));
}

/** Each half of a move with its other half, where that is there. */
export function pairMoves(logVersions: Iterable<LogVersion>): Map<LogVersion, LogVersion> {
  const halves = new Map<SourceName, LogVersion[]>();
  for (const logVersion of logVersions) {
    const moved = logVersion.entry?.action.type.startsWith("move-") ? targetOf(logVersion)?.physical : undefined;
    if (moved) halves.set(moved, [...(halves.get(moved) ?? []), logVersion]);
  }
  const pairs = new Map<LogVersion, LogVersion>();
  for (const ofOne of halves.values()) {
    const half = (type: string): LogVersion[] => ofOne.filter(({ entry }) => entry?.action.type === type);
    const candidates = half("move-out")
      .flatMap((out) => half("move-in").map((into) => ({ out, into, apart: Math.abs(out.time - into.time) })))
      .filter(({ out, into, apart }) => out.item !== into.item && apart <= MOVE_WITHIN_MS)
      .map((pair) => ({ ...pair, fit: Number(pointsAt(pair.out, pair.into)) + Number(pointsAt(pair.into, pair.out)) }))
      .sort((a, b) => b.fit - a.fit || a.apart - b.apart);
    for (const { out, into } of candidates)
      if (!pairs.has(out) && !pairs.has(into)) pairs.set(out, into).set(into, out);
  }
  return pairs;
}
