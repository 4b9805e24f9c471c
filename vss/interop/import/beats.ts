// A beat is one version number of one log. An action that SourceSafe wrote into two logs is two beats.
import { foldName } from "../../base/text.js";
import type { HistoryEntry, Item, Target } from "../sourcesafe/index.js";
import { steadyTimes } from "./steady-times.js";
import { originOf, type SourceName, type Survey } from "./survey.js";

export interface Beat {
  item: Item;
  version: number;
  /** Undefined where the record was lost or archived. */
  entry: HistoryEntry | undefined;
  /** The record's time, or without one its neighbour's. */
  time: number;
  /** The time that it is ordered by. */
  due: number;
}

/** A file's beats start after its branch point, and have no gaps. */
export function beatsOf(survey: Survey, item: Item): Beat[] {
  const own =
    item.kind === "file"
      ? (survey.versions.get(item.physical) ?? []).slice(originOf(survey, item.physical)?.version ?? 0)
      : item.history.map((entry) => ({ version: entry.version, entry }));
  let time = item.history[0]?.time.utc ?? (item.kind === "file" ? item.modified.utc : 0);
  const beats = own.map(({ version, entry }) => {
    time = entry?.time.utc ?? time;
    return { item, version, entry, time, due: time };
  });
  const dues = steadyTimes(beats.map((beat) => beat.time));
  for (const [at, beat] of beats.entries()) beat.due = dues[at] ?? beat.time;
  return beats;
}

/** The entry that a project's beat is about. */
export function targetOf({ item, entry }: Beat): Target | undefined {
  return item.kind === "project" && entry && "target" in entry.action ? entry.action.target : undefined;
}

export function labelsProject({ item, entry }: Beat): boolean {
  return item.kind === "project" && Boolean(entry?.label);
}

/** Both halves of a move come from one client, in one go. */
const MOVE_WITHIN_MS = 60_000;

/** Whether the path that one half gives fits the project of the other. It may since have been renamed. */
function pointsAt({ entry }: Beat, other: Beat): boolean {
  const path = entry && "otherPath" in entry.action ? entry.action.otherPath : "";
  return path
    .split("/")
    .slice(-2)
    .some((name) => foldName(name) === foldName(other.item.name || "$"));
}

/** Each half of a move with its other half, where that is there. */
export function pairMoves(beats: Iterable<Beat>): Map<Beat, Beat> {
  const halves = new Map<SourceName, Beat[]>();
  for (const beat of beats) {
    const moved = beat.entry?.action.type.startsWith("move-") ? targetOf(beat)?.physical : undefined;
    if (moved) halves.set(moved, [...(halves.get(moved) ?? []), beat]);
  }
  const pairs = new Map<Beat, Beat>();
  for (const ofOne of halves.values()) {
    const half = (type: string): Beat[] => ofOne.filter(({ entry }) => entry?.action.type === type);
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
