import { DamageError, mayBeOvertaken, StaleError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import type { Source } from "../../disk/byte-source.js";
import { hashOf } from "../format/digest.js";
import { absenceOf } from "../format/facts.js";
import { damagedLog, type LogReader, type PlacedPiece, packedVersion } from "../format/log-reader.js";
import type { Physical } from "../format/physical.js";
import { DeltaChain } from "./delta-chain.js";
import { openData, type VersionEvent } from "./read-version.js";
import type { Snapshot } from "./snapshot.js";

/** One version's content. It stays readable until the one after the next is asked for. */
export interface VersionContent {
  version: number;
  content: Source;
}

async function* walkLog(
  snapshot: Snapshot,
  log: LogReader,
  task: Task,
): AsyncGenerator<VersionContent & { event: VersionEvent }> {
  const { physical, facts } = log.state;
  const chain = new DeltaChain(task, snapshot.disk.scratch);
  let piece: PlacedPiece | undefined;
  let above = 0;
  try {
    for (const record of log.backwards()) {
      if (record.type === "piece") piece = record;
      if (record.type !== "version" || absenceOf(facts, record.version)) continue;
      if (record.version === facts.version) chain.start(openData(snapshot, log));
      else if (piece?.version === record.version && (piece.base === 0 || piece.base === above)) {
        await chain.apply(packedVersion(log.source, physical, piece), piece.base === 0);
      } else throw damagedLog(physical, `has no delta for version ${record.version}`);
      above = record.version;
      yield { version: record.version, event: record, content: await chain.settled() };
      chain.release();
    }
  } finally {
    chain.close();
  }
}

/** Every version up to `through` whose content is in the database, newest first, each proved against its SHA-256. */
export async function* walkVersions(
  snapshot: Snapshot,
  file: Physical,
  task: Task,
  through = snapshot.facts(file).version,
): AsyncGenerator<VersionContent & { event: VersionEvent }> {
  const log = snapshot.openLog(file);
  let next = through;
  try {
    for await (const found of walkLog(snapshot, log, task)) {
      if (found.version > through) continue;
      if ((await hashOf(found.content, task)) !== found.event.sha256) {
        throw new DamageError(`Version ${found.version} of ${file} does not match its SHA-256.`, {
          data: { physical: file },
        });
      }
      next = found.version - 1;
      yield found;
    }
  } catch (error) {
    // A writer may have replaced the data file between our opening the log and opening that, or on NFS at any time.
    const isOvertaken = next === through ? mayBeOvertaken(error) : error instanceof StaleError;
    const later = isOvertaken ? snapshot.laterFor(file) : undefined;
    if (!later) throw error;
    yield* walkVersions(later, file, task, next);
  } finally {
    log.close();
  }
}
