// One writer at a time carries out a plan. The turn is a file in the work folder, named after its holder's gate. It
// changes hands, and ends, by a rename, so the server decides every race, however long anyone has slept.
import { DamageError, isMissing, unlessMissing } from "../base/errors.js";
import { looksAt } from "./caches.js";
import { createFile, quietly, uniqueName } from "./files.js";
import { closeGate, Gate, Overtaken } from "./gate.js";
import { type Disk, on } from "./layout.js";
import { PLAN } from "./plan.js";
import type { Circumstances } from "./steps.js";

export const DONE = "done";
const turnFile = (work: string, holder: string): string => `${work}/turn-${holder}`;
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
  end(): void {
    const { disk, work, holder } = this;
    this.gate.settle();
    try {
      disk.fs.rename(on(disk, turnFile(work, holder)), on(disk, `${work}/${DONE}`));
    } catch (error) {
      throw isMissing(error) ? new Overtaken(error) : error;
    }
  }
}

/** Gives the first turn to the writer of a commit that is still being staged. */
export function stageTurn(
  disk: Disk,
  work: string,
  holder: string,
  create: (path: string, bytes: Buffer) => void,
): void {
  disk.fs.makeFolder(on(disk, gateFolder(work, holder)));
  // Copying tools drop empty files.
  create(on(disk, turnFile(work, holder)), Buffer.from("\n"));
}

/** Shuts the present holder out first, so that no two ever move files at once. Undefined if the last turn has ended. */
export function takeTurn(disk: Disk, work: string, { isOver, isRepair }: Circumstances): Turn | undefined {
  const { fs } = disk;
  let failure: unknown;
  for (const _ of looksAt(disk, `${work}/${PLAN}`)) {
    const names = unlessMissing(() => fs.list(on(disk, work)))?.map(({ name }) => name) ?? [];
    if (!names.includes(PLAN) || names.includes(DONE) || isOver()) return undefined;
    const before = names.find((name) => name.startsWith("turn-"))?.slice("turn-".length);
    failure = new DamageError(`${work} does not say whose turn it is to finish that change.`);
    const holder = uniqueName();
    if (before === undefined && isRepair) {
      for (const name of names) if (name.startsWith("gate-")) closeGate(disk, `${work}/${name}`, work);
      stageTurn(disk, work, holder, (path, bytes) => createFile(fs, path, bytes));
      return new Turn(disk, work, holder);
    }
    if (before === undefined) continue;
    closeGate(disk, gateFolder(work, before), work);
    fs.makeFolder(on(disk, gateFolder(work, holder)));
    try {
      fs.rename(on(disk, turnFile(work, before)), on(disk, turnFile(work, holder)));
      return new Turn(disk, work, holder);
    } catch (error) {
      quietly(() => fs.removeFolder(on(disk, gateFolder(work, holder))));
      if (!isMissing(error)) throw error;
      failure = new Overtaken(error);
    }
  }
  throw failure;
}
