// Rebuilds every version of a file from a log that may be damaged, and proves each.
import { DamageError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { NO_BYTES, type Source } from "../../disk/byte-source.js";
import { digestOf } from "../format/digest.js";
import { type PlacedPiece, packedVersion } from "../format/log-reader.js";
import type { Physical } from "../format/physical.js";
import { DeltaChain } from "../read/delta-chain.js";
import type { VersionEvent } from "../read/read-version.js";

export interface RebuildInput {
  physical: Physical;
  /** The versions that should have content, newest first. */
  versions: readonly VersionEvent[];
  pieces: ReadonlyArray<{ piece: PlacedPiece; log: Source }>;
  /** Whole contents to try for a version, where no delta gives it. Each is closed here. */
  candidates(version: VersionEvent): AsyncIterable<Source> | Iterable<Source>;
  scratch?: string;
}

export interface Rebuilt {
  event: VersionEvent;
  /** Undefined if nothing gave it. Otherwise it stays readable until the next good version has been dealt with. */
  content: (() => Promise<Source>) | undefined;
  /** The delta that gave it, if one did. */
  piece?: PlacedPiece;
}

async function proves(content: Source, { size, sha256, crcs }: VersionEvent, task: Task): Promise<boolean> {
  const digest = content.size === size ? await digestOf(content, task) : undefined;
  return digest?.sha256 === sha256 && digest.crcs === crcs;
}

async function falseIfDamaged(attempt: () => Promise<boolean>): Promise<boolean> {
  try {
    return await attempt();
  } catch (error) {
    if (error instanceof DamageError) return false;
    throw error;
  }
}

export async function* rebuildVersions(
  { physical, versions, pieces, candidates, scratch }: RebuildInput,
  task: Task,
): AsyncGenerator<Rebuilt> {
  const byVersion = new Map(pieces.map((found) => [found.piece.version, found]));
  const chain = new DeltaChain(task, scratch);
  /** The version that the chain stands at, if that is a good one. */
  let current: number | undefined;
  const fromCandidates = async (event: VersionEvent): Promise<boolean> => {
    for await (const candidate of candidates(event)) {
      if (await falseIfDamaged(() => proves(chain.start(candidate), event, task))) return true;
    }
    return event.size === 0 && proves(chain.start(NO_BYTES), event, task);
  };
  try {
    for (const event of versions) {
      const { piece, log } = byVersion.get(event.version) ?? {};
      const isReachable = piece && log && piece.size === event.size && (piece.base === 0 || piece.base === current);
      const isFromDelta =
        isReachable &&
        (await falseIfDamaged(async () =>
          proves(await chain.apply(packedVersion(log, physical, piece), piece.base === 0), event, task),
        ));
      current = isFromDelta || (await fromCandidates(event)) ? event.version : undefined;
      yield {
        event,
        content: current === undefined ? undefined : () => chain.settled(),
        piece: isFromDelta ? piece : undefined,
      };
      if (current !== undefined) chain.release();
    }
  } finally {
    chain.close();
  }
}
