// One writer at a time carries out a plan. The turn is a file in the work folder, named after its holder's gate. It
// changes hands, and ends, by a rename, so the server decides every race, however long anyone has slept.

import { DamageError, isMissing, unlessMissing } from "../../base/errors.js";
import { uniqueName } from "../../base/unique-name.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { createFile } from "../../disk/file-operations.js";
import { retriesPastCache } from "../../disk/network/stale-caches.js";
import { schedulerOf } from "../../disk/scheduler/scheduler.js";
import { DONE, PLAN, TURN } from "../format/plan.js";
import { closeGate, Gate, Overtaken } from "./gate.js";
import type { ApplyOptions } from "./plan-steps.js";

const turnFile = (work: string, holder: string): string => `${work}/${TURN}${holder}`;
const gateFolder = (work: string, holder: string): string => `${work}/gate-${holder}`;

export class Turn {
  readonly gate: Gate;

  constructor(
    private readonly disk: Disk,
    private readonly work: string,
    private readonly holder: string,
  ) {
    this.gate = new Gate(disk, gateFolder(work, holder), work);
  }

  /** From here on nobody displaces a file for this plan. */
  async end(): Promise<void> {
    const { disk, work, holder } = this;
    await this.gate.settle();
    try {
      disk.fs.rename(pathIn(disk, turnFile(work, holder)), pathIn(disk, `${work}/${DONE}`));
    } catch (error) {
      throw isMissing(error) ? new Overtaken(error) : error;
    }
  }
}

/** Gives the first turn to the writer of a commit that is still being staged. */
export async function stageTurn(
  disk: Disk,
  work: string,
  holder: string,
  create: (path: string, bytes: Buffer) => unknown,
): Promise<void> {
  await schedulerOf(disk).makeFolder(pathIn(disk, gateFolder(work, holder)));
  // Copying tools drop empty files.
  await create(pathIn(disk, turnFile(work, holder)), Buffer.from("\n"));
}

/** For a repair, where the turn's file has been lost. */
async function startAfresh(disk: Disk, work: string, names: readonly string[]): Promise<Turn> {
  const holder = uniqueName();
  for (const name of names) if (name.startsWith("gate-")) await closeGate(disk, `${work}/${name}`, work);
  await stageTurn(disk, work, holder, (path, bytes) => createFile(disk.fs, path, bytes));
  return new Turn(disk, work, holder);
}

/** Shuts the present holder out first, so that no two ever move files at once. Undefined if the last turn has ended. */
export async function takeTurn(
  disk: Disk,
  work: string,
  { isOver, isRepair }: ApplyOptions,
): Promise<Turn | undefined> {
  const { fs } = disk;
  const holder = uniqueName();
  let hasGate = false;
  let failure: unknown;
  for (const _ of retriesPastCache(disk, `${work}/${PLAN}`)) {
    const names = unlessMissing(() => fs.list(pathIn(disk, work)))?.map(({ name }) => name) ?? [];
    if (names.includes(DONE) || isOver()) return undefined;
    const before = names.find((name) => name.startsWith(TURN))?.slice(TURN.length);
    // The last rename happened, and only its reply was lost.
    if (before === holder) return new Turn(disk, work, holder);
    // With no plan either, someone may just have cleared the folder away. That is no proof that the work is done.
    const isLost = before === undefined && names.includes(PLAN);
    if (isLost && isRepair) return startAfresh(disk, work, names);
    failure = isLost
      ? new DamageError(`${work} does not say whose turn it is to finish that change.`)
      : new Overtaken();
    if (before === undefined) continue;
    await closeGate(disk, gateFolder(work, before), work);
    // Only once: a gate that has been closed must never come back.
    if (!hasGate) fs.makeFolder(pathIn(disk, gateFolder(work, holder)));
    hasGate = true;
    try {
      fs.rename(pathIn(disk, turnFile(work, before)), pathIn(disk, turnFile(work, holder)));
      return new Turn(disk, work, holder);
    } catch (error) {
      if (!isMissing(error)) throw error;
      failure = new Overtaken(error);
    }
  }
  throw failure;
}
