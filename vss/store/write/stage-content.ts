// Stages a file's content: the newest version as its data file, and older ones as pieces of its log.

import { usingAsync } from "../../base/cleanup.js";
import { DamageError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { type BlockSink, blocksOf, joinedSource, NO_BYTES, type Source } from "../../disk/byte-source.js";
import { WindowEncoder } from "../format/delta/encode.js";
import { type Effort, Matcher } from "../format/delta/matcher.js";
import { type Digest, digestOf, hashOf } from "../format/digest.js";
import { absenceOf, type Facts, hasData } from "../format/facts.js";
import { dataFile } from "../format/layout.js";
import { type Chain, needsWholeCopy } from "../format/log-format.js";
import type { PlacedPiece } from "../format/log-reader.js";
import { chainAfter } from "../format/log-writer.js";
import { encodeRecord } from "../format/record.js";
import type { Snapshot } from "../read/snapshot.js";
import type { VersionContent } from "../read/walk-versions.js";
import { type Draft, internalError } from "./draft.js";
import type { Stage } from "./stage.js";

function stageData(stage: Stage, draft: Draft, content: Source, task: Task): Promise<Digest> {
  draft.isDataStaged = true;
  return stage.write(dataFile(draft.physical, draft.nextLetter), content.size, (sink) => digestOf(content, task, sink));
}

/** Spools `older` as a delta from `newer`, or without that as a whole copy. `read` is the pass that hashes it. */
async function spoolPiece<T>(
  stage: Stage,
  older: VersionContent,
  newer: VersionContent | undefined,
  effort: Effort,
  task: Task,
  read: (source: Source, task: Task, sink: BlockSink) => Promise<T>,
): Promise<{ piece: Draft["pieces"][number]; proof: T }> {
  const { version, content } = older;
  const matcher = newer && (await Matcher.over(newer.content, task, effort));
  const from = stage.spool.size;
  const encoder = new WindowEncoder(version, matcher, effort, (window) =>
    stage.spool.append(encodeRecord("window", window)),
  );
  const proof = await read(content, task, (block, position) => encoder.add(block, position));
  await encoder.finish();
  const windows = { from, length: stage.spool.size - from };
  return { piece: { version, base: newer?.version ?? 0, size: content.size, windows }, proof };
}

/** Stages the content of the next version. The one that it displaces becomes a delta, once it has proved sound. */
export async function stageVersion(
  stage: Stage,
  snapshot: Snapshot,
  draft: Draft,
  { version, content }: VersionContent,
  task: Task,
): Promise<Digest> {
  const { physical, end } = draft;
  if (draft.isDataStaged || draft.kept) throw internalError(`${physical} was given content twice in one change.`);
  const digest = await stageData(stage, draft, content, task);
  draft.stored.set(version, digest);
  if (content.bytes) stage.pack.add(physical, version, content.bytes);
  const displaced = end && hasData(end.facts) ? end.facts.newest : undefined;
  if (!end || !displaced) return digest;

  const name = dataFile(physical, end.state.letter);
  const damaged = (): DamageError =>
    new DamageError(`The data file ${name}, which holds version ${displaced.version}, is missing or damaged.`, {
      hint: "Your file is untouched. Run `vss analyze --fix`, then check in again.",
    });
  const old = displaced.size === 0 ? NO_BYTES : snapshot.files.open(name);
  if (!old) throw damaged();
  await usingAsync(old, async () => {
    // The staged copy is the base, because a working file could change under us.
    const base = content.bytes ? undefined : stage.read(dataFile(physical, draft.nextLetter));
    await usingAsync(base ?? NO_BYTES, async () => {
      const newer = needsWholeCopy(end.state, displaced.size) ? undefined : { version, content: base ?? content };
      const older = { version: displaced.version, content: old };
      const { piece, proof } = await spoolPiece(stage, older, newer, "quick", task, hashOf);
      if (proof !== displaced.sha256) throw damaged();
      draft.pieces.push(piece);
    });
  });
  return digest;
}

export interface HistoryOptions {
  /** The version that belongs in the data file, if its content is there at all. The default is the item's newest. */
  newest?: number;
  /** The data file that is there now is right, and need not be copied. */
  keepData?: boolean;
  effort?: Effort;
  /** For a repair: versions that are damaged but not given up, and sound deltas that wait for their base to turn up. */
  missing?: readonly number[];
  waiting?: ReadonlyArray<{ piece: PlacedPiece; log: Source }>;
}

/**
 * No delta leaps over a missing version, so that trying to recover that one never cuts off those below. Archived
 * versions are leapt over, or else shedding them could make a log larger.
 */
function mayLink(facts: Facts, older: number, newer: number): boolean {
  const gap = absenceOf(facts, older + 1);
  return newer === older + 1 || (gap?.reason === "archived" && gap.to < newer && mayLink(facts, gap.to, newer));
}

/** Stages all the content that a file is to have, given newest first. */
export async function stageHistory(
  stage: Stage,
  draft: Draft,
  contents: AsyncIterable<VersionContent> | Iterable<VersionContent>,
  { newest = draft.facts.version, keepData = false, effort = "quick", missing = [], waiting = [] }: HistoryOptions,
  task: Task,
): Promise<Map<number, Digest>> {
  const digests = new Map<number, Digest>();
  let above: VersionContent | undefined;
  let chain: Chain = {};
  for await (const one of contents) {
    if (one.version > newest || one.version >= (above?.version ?? Number.POSITIVE_INFINITY)) {
      throw internalError(`The versions of ${draft.physical} were given out of order.`);
    }
    if (one.version === newest) {
      digests.set(newest, await (keepData ? digestOf(one.content, task) : stageData(stage, draft, one.content, task)));
    } else {
      const isLinked = above && mayLink(draft.facts, one.version, above.version);
      const newer = isLinked && !needsWholeCopy(chain, one.content.size) ? above : undefined;
      const { piece, proof } = await spoolPiece(stage, one, newer, effort, task, digestOf);
      digests.set(one.version, proof);
      draft.pieces.push(piece);
      chain = chainAfter(chain, piece.base, piece.windows.length, 0);
    }
    above = one;
  }
  for (const { piece, log } of waiting) {
    const windows = { from: stage.spool.size, length: piece.span };
    for (const block of blocksOf(joinedSource([{ source: log, from: piece.start, length: piece.span }])))
      stage.spool.append(block);
    draft.pieces.push({ version: piece.version, base: piece.base, size: piece.size, windows });
  }
  draft.pieces.sort((a, b) => a.version - b.version);
  draft.missing = missing;
  for (const [version, digest] of digests) draft.stored.set(version, digest);
  return digests;
}
