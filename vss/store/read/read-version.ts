// Finds a file's versions in its log, and reads their content.
import { sha256 } from "../../base/checksum.js";
import { usingAsync } from "../../base/cleanup.js";
import { DamageError, mayBeOvertaken, StaleError, VssError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import {
  BLOCK,
  type BlockSink,
  type Blocks,
  bufferSource,
  NO_BYTES,
  readAll,
  type Source,
  streamOf,
} from "../../disk/byte-source.js";
import { type Fingerprint, hashOfBlocks } from "../format/digest.js";
import { compareMoments, type ItemEvent, type Moment } from "../format/events.js";
import { type Absence, absenceOf, type VersionSummary } from "../format/facts.js";
import { dataFile, logFile } from "../format/layout.js";
import { damagedLog, type LogReader, type PlacedPiece, packedVersion } from "../format/log-reader.js";
import type { Physical } from "../format/physical.js";
import { DeltaChain } from "./delta-chain.js";
import { readNewest } from "./read-newest.js";
import type { Snapshot } from "./snapshot.js";

export type VersionEvent = ItemEvent<"version">;

function isNextAfter(above: VersionEvent | undefined, { version }: VersionEvent): boolean {
  return !above || (above.follows ?? above.version - 1) === version;
}

/** The version that the number means. Where an import skipped the number, that is the version before. */
export function versionNumbered(snapshot: Snapshot, file: Physical, number: number): VersionEvent | undefined {
  if (number > snapshot.newest(file).version) return undefined;
  return snapshot.readLog(file, (log) => {
    let above: VersionEvent | undefined;
    for (const record of log.backwardsFrom((copy) => copy.version >= number)) {
      if (record.type !== "version") continue;
      if (record.version <= number) return record.version === number || isNextAfter(above, record) ? record : undefined;
      above = record;
    }
    return undefined;
  });
}

export function versionAsOf(snapshot: Snapshot, file: Physical, moment: Moment): VersionSummary | undefined {
  const newest = snapshot.newest(file);
  if (compareMoments(newest, moment) <= 0) return newest;
  return snapshot.readLog(file, (log) => {
    let above: VersionEvent | undefined;
    for (const record of log.backwardsFrom((copy) => copy.change > moment.change)) {
      if (record.type !== "version") continue;
      if (record.version <= newest.version && compareMoments(record, moment) <= 0) {
        if (isNextAfter(above, record)) return record;
        throw new VssError(
          "LOST",
          `Version ${record.version + 1} of ${file} was lost with its history, so its version at change ${moment.change} is unknown.`,
        );
      }
      above = record;
    }
    return undefined;
  });
}

/** A version of a file, with what proves it, and its path for messages. */
export interface Wanted extends Fingerprint {
  physical: Physical;
  version: number;
  path: string;
}

function absentError({ path, version }: Wanted, { reason, archive }: Absence): VssError {
  const details = { item: path, data: { version, archive } };
  if (reason === "destroyed")
    return new VssError("DESTROYED", `Version ${version} of ${path} has been destroyed.`, details);
  if (reason === "lost") {
    const hint = "If a copy turns up, run `vss analyze --fix --from PATH`.";
    return new VssError("LOST", `Version ${version} of ${path} was lost to damage.`, { ...details, hint });
  }
  const hint = "Bring it back with `vss restore`.";
  return new VssError("ARCHIVED", `Version ${version} of ${path} is in the archive ${archive}.`, { ...details, hint });
}

function damagedContent({ path, version, physical }: Wanted, cause?: DamageError): DamageError {
  const why = cause ? cause.message : `Its content (${physical}) does not match its SHA-256.`;
  return new DamageError(`Version ${version} of ${path} is damaged. ${why}`, { item: path, data: { physical }, cause });
}

/** The data file that the log names. */
export function openData(snapshot: Snapshot, log: LogReader): Source {
  const { physical, letter, facts } = log.state;
  const size = facts.newest?.size;
  // Copying tools drop empty files, and nothing is lost with them.
  if (size === 0) return NO_BYTES;
  const data = snapshot.files.open(dataFile(physical, letter));
  try {
    if (!data) throw new DamageError(`The data file ${physical}.${letter} is missing.`);
    if (data.size !== size) throw new DamageError(`The data file ${physical}.${letter} has the wrong size.`);
    // A large file is streamed, so a second try would come too late: make sure now that no writer has reused the letter.
    if (size > BLOCK) {
      snapshot.files.ahead.forget(logFile(physical));
      if (snapshot.readLog(physical, (now) => now.state.facts.version) !== facts.version)
        throw new DamageError(`The data file ${physical}.${letter} is being replaced.`);
    }
    return data;
  } catch (error) {
    data?.close();
    throw error;
  }
}

/** The pieces that lead to a version, in the order that they are applied. */
function piecesFor(log: LogReader, version: number): PlacedPiece[] {
  if (version === log.state.facts.version) return [];
  let pieces: PlacedPiece[] = [];
  for (const record of log.backwardsFrom((copy) => copy.version >= version)) {
    if (record.type !== "piece") continue;
    if (record.base === 0) pieces = [record];
    // A delta whose base was lost is kept in the log, and leads nowhere.
    else if (record.base === (pieces.at(-1)?.version ?? log.state.facts.version)) pieces.push(record);
    if (pieces.at(-1)?.version === version) return pieces;
    if (record.version <= version) break;
  }
  throw damagedLog(log.physical, `has no delta for version ${version}`);
}

async function rebuild(snapshot: Snapshot, wanted: Wanted, task: Task): Promise<Source> {
  const log = snapshot.openLog(wanted.physical);
  const chain = new DeltaChain(task, snapshot.disk.scratch);
  let isLogOpen = true;
  const closeLog = (): void => {
    if (isLogOpen) log.close();
    isLogOpen = false;
  };
  const close = (): void => {
    chain.close();
    closeLog();
  };
  try {
    const absence = absenceOf(log.state.facts, wanted.version);
    if (absence) throw absentError(wanted, absence);
    const pieces = piecesFor(log, wanted.version);
    let content = pieces[0]?.base === 0 ? NO_BYTES : chain.start(openData(snapshot, log));
    for (const piece of pieces) {
      content = await chain.apply(packedVersion(log.source, log.physical, piece), piece.base === 0);
      chain.release();
    }
    if (content.size !== wanted.size) throw new DamageError("It has the wrong size.");
    // A pager may keep the content for hours, and on SMB a log that is open hides its successor from this machine.
    if (content.bytes || pieces.length === 0) closeLog();
    if (content.size > BLOCK)
      return {
        size: content.size,
        bytes: content.bytes,
        read: content.read.bind(content),
        stream: content.stream,
        close,
      };
    const bytes = readAll(content);
    if (sha256(bytes) !== wanted.sha256)
      throw new DamageError(`Its content (${log.physical}) does not match its SHA-256.`);
    close();
    return bufferSource(bytes);
  } catch (error) {
    close();
    throw error;
  }
}

function quickRead(snapshot: Snapshot, wanted: Wanted): Source | undefined {
  const isLikely =
    wanted.size > 0 && wanted.size <= BLOCK && snapshot.newest(wanted.physical).version === wanted.version;
  const bytes = isLikely ? readNewest(snapshot.files, wanted) : undefined;
  return bytes && bufferSource(bytes);
}

/** Content of one block or less comes back proved. Larger content must be hashed by whoever reads it. */
async function openContent(snapshot: Snapshot, wanted: Wanted, task: Task): Promise<Source> {
  try {
    return quickRead(snapshot, wanted) ?? (await rebuild(snapshot, wanted, task));
  } catch (error) {
    if (!mayBeOvertaken(error)) throw error;
    // A version never changes, so if a writer came by, the newer log gives the same bytes.
    const later = snapshot.laterFor(wanted.physical);
    if (!later) throw error instanceof DamageError ? damagedContent(wanted, error) : error;
    return openContent(later, wanted, task);
  }
}

/** NFS takes a file away from its readers. They carry on at the same place, in what `open` gives for a later snapshot. */
async function* blocksAcrossCommits(
  snapshot: Snapshot,
  first: Source,
  open: (later: Snapshot) => Promise<Source>,
): AsyncGenerator<Buffer> {
  let [view, content] = [snapshot, first];
  try {
    for (let position = 0; position < first.size; ) {
      try {
        for await (const block of streamOf(content, position)) {
          yield block;
          position += block.length;
        }
      } catch (error) {
        const later = error instanceof StaleError ? view.later() : undefined;
        if (!later) throw error;
        const next = await open(later);
        if (content !== first) content.close();
        [view, content] = [later, next];
      }
    }
  } finally {
    if (content !== first) content.close();
  }
}

async function prove(blocks: Blocks, wanted: Wanted, task: Task, sink?: BlockSink): Promise<void> {
  const hash = await hashOfBlocks(blocks, task, sink).catch((error) => {
    throw error instanceof DamageError ? damagedContent(wanted, error) : error;
  });
  if (hash !== wanted.sha256) throw damagedContent(wanted);
}

/** Hands the content to `sink` block by block, in one pass. None of it is good until the promise resolves. */
export async function copyVersion(snapshot: Snapshot, wanted: Wanted, task: Task, sink: BlockSink): Promise<void> {
  const open = (view: Snapshot): Promise<Source> => openContent(view, wanted, task);
  await usingAsync(await open(snapshot), (content) => {
    if (content.size > BLOCK) return prove(blocksAcrossCommits(snapshot, content, open), wanted, task, sink);
    if (content.size > 0) sink(readAll(content), 0);
    return task.step(content.size, "bytes");
  });
}

/** The content, already proved against its SHA-256. The caller closes it. */
export async function openVersion(snapshot: Snapshot, wanted: Wanted, task: Task): Promise<Source> {
  const content = await openContent(snapshot, wanted, task);
  try {
    if (content.size > BLOCK) await prove(streamOf(content), wanted, task);
    else await task.step(content.size, "bytes");
    return content;
  } catch (error) {
    content.close();
    const later = error instanceof StaleError ? snapshot.later() : undefined;
    if (!later) throw error;
    return openVersion(later, wanted, task);
  }
}

/** The content block by block, all of it proved before the first. A block is valid until the next is asked for. */
export async function* streamVersion(snapshot: Snapshot, wanted: Wanted, task: Task): AsyncGenerator<Buffer> {
  const open = (view: Snapshot): Promise<Source> => openVersion(view, wanted, task);
  const content = await open(snapshot);
  try {
    yield* blocksAcrossCommits(snapshot, content, open);
  } finally {
    content.close();
  }
}

export async function readVersion(snapshot: Snapshot, wanted: Wanted, task: Task): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(wanted.size);
  await copyVersion(snapshot, wanted, task, (block, position) => block.copy(bytes, position));
  return bytes;
}
