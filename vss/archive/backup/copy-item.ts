// Stages one item of the source, as of the baseline change, for the copy. Logs are copied byte for byte.

import { usingAsync } from "../../base/cleanup.js";
import { codeOf, DamageError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { BLOCK, blocksOf, buffered, joinedSource, NO_BYTES, readAll, type Source } from "../../disk/byte-source.js";
import { hashOf } from "../../store/format/digest.js";
import { absenceOf, hasData } from "../../store/format/facts.js";
import { dataFile, logFile } from "../../store/format/layout.js";
import { encodeListing } from "../../store/format/listing.js";
import { isLogState, isPiece, type LogState } from "../../store/format/log-format.js";
import { damagedLog, LogReader } from "../../store/format/log-reader.js";
import type { LoggedEvent } from "../../store/format/log-writer.js";
import { indexOf, type Physical } from "../../store/format/physical.js";
import { jsonOf, recordBefore } from "../../store/format/record.js";
import { scanLog } from "../../store/inspect/scan-log.js";
import { copyVersion } from "../../store/read/read-version.js";
import type { LogEnd, Snapshot } from "../../store/read/snapshot.js";
import type { Stage } from "../../store/write/stage.js";
import { verifyItem } from "./verify-item.js";

export interface Copying {
  source: Snapshot;
  /** Undefined for a first backup. */
  copy: Snapshot | undefined;
  stage: Stage;
  task: Task;
}

export interface CopyingItems extends Copying {
  /** The files of those items that the copy was seen to have. */
  present: ReadonlySet<string>;
}

const LETTERS = ["a", "b"] as const;

export function filesOf(item: Physical): string[] {
  return [logFile(item), ...LETTERS.map((letter) => dataFile(item, letter))];
}

/** The log as the baseline change left it: later commits have only added to it, unless one wrote it anew. */
function logAsOf(log: LogReader, change: number): LogReader {
  const { source, physical } = log;
  if (log.state.facts.commit <= change && log.state.generation <= change) return log;
  for (let end = source.size; log.state.generation <= change; ) {
    const record = recordBefore(source, end);
    if (!record) break;
    if ((jsonOf(record, "state", isLogState)?.facts.commit ?? Number.POSITIVE_INFINITY) <= change) {
      return new LogReader(joinedSource([{ source, from: 0, length: end }]), physical);
    }
    end = record.start - (jsonOf(record, "piece", isPiece)?.span ?? 0);
  }
  throw damagedLog(physical, `does not show change ${change}`);
}

/** Undefined if the copy has no such log, or one that is not worth building on. */
function endInCopy({ copy }: Copying, item: Physical): LogEnd | undefined {
  try {
    return copy && indexOf(item) <= indexOf(copy.head.commit.lastPhysical) ? copy.logEnd(item) : undefined;
  } catch (error) {
    if (error instanceof DamageError || codeOf(error) === "DESTROYED") return undefined;
    throw error;
  }
}

function isContinuedBy(held: LogEnd, log: LogReader): boolean {
  const there = held.size < log.source.size ? recordBefore(log.source, held.size) : undefined;
  return there?.body.toString() === JSON.stringify(held.state);
}

/** `analyze --accept-loss` gives versions up. The copy may be the last place that has them. */
function refuseToFollowLoss({ copy }: Copying, held: LogEnd, { facts, physical }: LogState): void {
  for (const { from, to, reason } of facts.absent ?? []) {
    for (let version = from; reason === "lost" && version <= Math.min(to, held.facts.version); version++) {
      const isHeld = copy?.events(physical).some((event) => event.type === "version" && event.version === version);
      if (isHeld && !absenceOf(held.facts, version)) {
        throw new DamageError(`Version ${version} is recorded as lost, and the backup still has it.`);
      }
    }
  }
}

/** A log that is copied whole must hold all that the copy's own does. */
function refuseToForget({ copy }: Copying, log: LogReader): void {
  const theirs = new Set(log.events().map((event) => JSON.stringify(event)));
  const held = copy?.readFile(logFile(log.physical), (file) => scanLog(file, log.physical))?.events ?? [];
  const forgotten = held.find(({ json }) => !theirs.has(json));
  if (forgotten)
    throw new DamageError(`Its log has lost change ${forgotten.event.commit}, and the backup still has that.`);
}

/** Whether the copy's data file can stay. A log that is copied whole is a chance to heal that file too. */
async function keepsData({ copy, task }: Copying, held: LogEnd, state: LogState, isAppend: boolean): Promise<boolean> {
  const [was, is] = [held.facts, state.facts];
  if (!hasData(was) || held.state.letter !== state.letter || was.version !== is.version) return false;
  if (is.kind === "project") return false;
  // Hashing a huge file because it was checked out would cost what a repeat is meant to save.
  const size = is.newest?.size ?? 0;
  if (isAppend && size > BLOCK)
    return copy?.readFile(dataFile(state.physical, state.letter), (file) => file.size) === size;
  const data = copy?.files.open(dataFile(state.physical, state.letter));
  return data !== undefined && (await usingAsync(data, () => hashOf(data, task))) === is.newest?.sha256;
}

async function stageData({ source, stage, task }: Copying, { physical, letter, facts }: LogState): Promise<number> {
  const name = dataFile(physical, letter);
  if (!facts.newest) {
    const list = encodeListing(physical, facts.listed ?? 0, source.listing(physical));
    await stage.put(name, list, task);
    return list.length;
  }
  const wanted = { ...facts.newest, physical, path: physical };
  await stage.write(name, wanted.size, (sink) => copyVersion(source, wanted, task, sink));
  return wanted.size;
}

/** Stages the end of the log that the copy lacks, and returns those bytes as they were staged. */
async function stageTail({ stage, task }: Copying, held: LogEnd, log: LogReader): Promise<Source> {
  const tail = joinedSource([{ source: log.source, from: held.size, length: log.source.size - held.size }]);
  const small = tail.size <= BLOCK ? readAll(tail) : undefined;
  const range = { from: stage.spool.size, length: tail.size };
  stage.reserve(2 * tail.size);
  for (const block of small ? [] : blocksOf(tail)) {
    stage.spool.append(block);
    await task.passOver(block.length);
  }
  stage.patch(logFile(log.physical), held.state.generation, held.size, [small ?? range]);
  return stage.joined([small ?? range]);
}

/** Stages the log, and opens it as the copy will have it. */
async function stageLog(copying: Copying, log: LogReader, appendTo: LogEnd | undefined): Promise<Source> {
  const { stage, copy, task } = copying;
  const name = logFile(log.physical);
  if (!appendTo) {
    await stage.put(name, log.source, task);
    return stage.read(name);
  }
  const tail = await stageTail(copying, appendTo, log);
  const head = copy?.files.open(name) ?? NO_BYTES;
  const slices = [head, tail].map((source) => ({ source, from: 0, length: source.size }));
  return joinedSource(slices, () => head.close());
}

/** What the copy's own log names is there, whatever this machine has cached. */
function retireFromCopy({ present, stage }: CopyingItems, held: LogEnd | undefined, names: readonly string[]): void {
  const { physical, letter, facts } = held?.state ?? {};
  const known = physical && letter && facts ? [logFile(physical), hasData(facts) && dataFile(physical, letter)] : [];
  for (const name of names) if (known.includes(name) || present.has(name)) stage.retire(name);
}

async function copyLogged(copying: CopyingItems, log: LogReader, added: readonly LoggedEvent[]): Promise<number> {
  const { stage, copy, task } = copying;
  const { physical, state } = log;
  const held = endInCopy(copying, physical);
  if (held) refuseToFollowLoss(copying, held, state);
  const appendTo = held && isContinuedBy(held, log) ? held : undefined;
  if (held && !appendTo) refuseToForget(copying, log);
  const data = hasData(state.facts) ? dataFile(physical, state.letter) : undefined;
  const isKept = !data || (held !== undefined && (await keepsData(copying, held, state, appendTo !== undefined)));
  const dataBytes = isKept ? 0 : await stageData(copying, state);
  retireFromCopy(
    copying,
    held,
    filesOf(physical).filter((name) => name !== data && name !== logFile(physical)),
  );
  await usingAsync(await stageLog(copying, log, appendTo), (staged) =>
    verifyItem(
      {
        log: new LogReader(buffered(staged), physical),
        added,
        after: copy?.change ?? 0,
        isAppend: appendTo !== undefined,
        openData: () => (data === undefined ? undefined : isKept ? copy?.files.open(data) : stage.read(data)),
        scratch: copying.source.disk.scratch,
      },
      task,
    ),
  );
  return dataBytes + log.source.size - (appendTo?.size ?? 0);
}

/** `added` are the item's events that the copy's journal is about to get. Returns the bytes copied. */
export async function copyItem(copying: CopyingItems, item: Physical, added: readonly LoggedEvent[]): Promise<number> {
  const { source, stage } = copying;
  for (const name of filesOf(item)) stage.withdraw(name);
  try {
    return await usingAsync(source.openLog(item), (log) => copyLogged(copying, logAsOf(log, source.change), added));
  } catch (error) {
    if (codeOf(error) !== "DESTROYED" || !source.discarded().has(item)) throw error;
    retireFromCopy(copying, endInCopy(copying, item), filesOf(item));
    return 0;
  }
}
