// Rebuilds a file's earlier versions from its newest, through the reverse deltas in its log.
import { readNewest } from "./data-file.js";
import { openByteFile } from "./format/byte-file.js";
import { applyDelta } from "./format/delta.js";
import { archivePoint, describeVersions } from "./format/history.js";
import type { Absence, FileItem, HistoryEntry, VersionStep } from "./format/model.js";
import type { Physical } from "./format/physical.js";
import { type Problem, problem, reportInto } from "./format/problems.js";
import { type Records, readRecord } from "./format/records.js";
import { readItem, type Source } from "./item.js";

export interface VersionOptions {
  /** False stops at the branch point, for a caller that reads the other file anyway. */
  followBranch?: boolean;
}

/** The bytes of the version that the walk has reached, or why there are none. */
type Content = Buffer | Absence;

interface Walk {
  source: Source;
  largest: number;
  /** Problems not yet handed to the caller. */
  pending: Problem[];
}

function* flush(walk: Walk): Generator<VersionStep> {
  for (const found of walk.pending.splice(0)) yield { kind: "problem", problem: found };
}

function stepOf(log: Physical, version: number, entry: HistoryEntry | undefined, content: Content): VersionStep {
  if (typeof content === "string") return { kind: "absent", version, log, entry, reason: content };
  return { kind: "content", version, log, entry, bytes: content };
}

function undoCheckIn(
  walk: Walk,
  item: FileItem,
  log: Records,
  version: number,
  offset: number,
  newer: Content,
): Content {
  if (offset === 0) return "not-kept";
  const record = readRecord(log, offset, "FD");
  const known = typeof newer === "string" ? undefined : newer;
  const undone = record.body ? applyDelta(record.body, known, walk.largest) : { fault: record.fault };
  if (undone.fault === undefined) return undone.bytes ?? newer;
  const message = `The delta from version ${version} back to ${version - 1}, at offset ${offset}, ${undone.fault}.`;
  walk.pending.push(problem("delta-broken", item.physical, message));
  return "damaged";
}

/** A lost or unknown entry may have changed the content, so nothing is assumed about the version before it. */
function contentBefore(
  walk: Walk,
  item: FileItem,
  log: Records,
  entry: HistoryEntry | undefined,
  now: Content,
): Content {
  if (!entry || entry.action.type === "unknown") return "damaged";
  const { action, version } = entry;
  return action.type === "check-in" ? undoCheckIn(walk, item, log, version, action.deltaOffset, now) : now;
}

function lowestVersion(item: FileItem): number {
  return Math.max(1, Math.min(item.firstVersion, item.history[0]?.version ?? item.firstVersion));
}

/**
 * Yields one log's versions from `top` down, and returns the content before its first. A branch brings the bytes
 * of `top` along, so it does not depend on the other file's data file or later deltas.
 */
function* walkLog(walk: Walk, item: FileItem, top: number, brought?: Buffer): Generator<VersionStep, Content> {
  const { data } = walk.source;
  let content: Content = brought ?? readNewest(data, item, reportInto(walk.pending, item.physical)) ?? "damaged";
  const entries = new Map(item.history.map((entry) => [entry.version, entry]));
  const archivedBelow = archivePoint(item.history);
  const path = data.files.get(item.physical);
  if (path === undefined) throw new RangeError(`${item.physical} is not an item of this database.`);
  const file = openByteFile(path);
  const log = { file, end: file.size };
  try {
    for (let version = brought ? top : item.newestVersion; version >= lowestVersion(item); version--) {
      const entry = entries.get(version);
      const archived = !entry && version < archivedBelow;
      yield* flush(walk);
      if (version <= top) yield stepOf(item.physical, version, entry, archived ? "archived" : content);
      content = archived ? "archived" : contentBefore(walk, item, log, entry, content);
    }
  } finally {
    file.close();
  }
  yield* flush(walk);
  return content;
}

/** The file that holds the versions before this log's first. The header and the branch point both name it. */
export function branchOrigin(item: FileItem): Physical | undefined {
  const first = item.history[0]?.action;
  return item.branchedFrom ?? (first?.type === "branch-point" ? first.from : undefined);
}

/** The origin's log, or why it cannot supply `top`. */
function openOrigin(walk: Walk, origin: Physical, top: number, visited: Set<Physical>): FileItem | string {
  if (visited.has(origin)) return "the branches lead in a circle";
  const { item, problems } = readItem(walk.source, origin);
  if (item?.kind !== "file") return item ? "it is a project" : "its log is missing or unreadable";
  if (item.newestVersion < top) return `it ends at version ${item.newestVersion}`;
  for (const found of problems) walk.pending.push(found);
  return item;
}

function* allAbsent(log: Physical, top: number, reason: Absence): Generator<VersionStep> {
  for (let version = top; version >= 1; version--) yield stepOf(log, version, undefined, reason);
}

/** Every version number from the newest down to 1, once each, holding two versions in memory at most. */
export function* readVersions(
  source: Source,
  file: FileItem,
  largest: number,
  { followBranch = true }: VersionOptions,
): Generator<VersionStep> {
  const walk: Walk = { source, largest, pending: [] };
  const visited = new Set<Physical>();
  let item = file;
  let top = file.newestVersion;
  let brought: Buffer | undefined;
  for (;;) {
    visited.add(item.physical);
    const content: Content = yield* walkLog(walk, item, top, brought);
    // A branch can start below this log's first version, and then a walk from the data file stops short of it.
    const contentIsTop = brought !== undefined || lowestVersion(item) - 1 <= top;
    top = Math.min(top, lowestVersion(item) - 1);
    const origin = branchOrigin(item);
    if (!origin) return yield* allAbsent(item.physical, top, "archived");
    if (top === 0 || !followBranch) return;
    // After an archive the log no longer starts at its branch point, so its bytes say nothing about the origin's.
    const atBranchPoint = item.history[0]?.action.type === "branch-point";
    if (!atBranchPoint && archivePoint(item.history) > 0) return yield* allAbsent(item.physical, top, "archived");
    const next = openOrigin(walk, origin, top, visited);
    if (typeof next === "string") {
      const message = `The file was branched from ${origin}, but ${next}. That loses ${describeVersions(1, top)}.`;
      yield { kind: "problem", problem: problem("branch-broken", item.physical, message) };
      return yield* allAbsent(origin, top, "damaged");
    }
    item = next;
    brought = atBranchPoint && contentIsTop && typeof content !== "string" ? content : undefined;
  }
}
