// Finds the plan of a commit that has not been filed.

import { DamageError, unlessMissing } from "../../base/errors.js";
import { bufferSource, type Source } from "../../disk/byte-source.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { workFolder, workFolderOfFormat1 } from "../format/layout.js";
import type { Step } from "../format/plan.js";
import { DONE, decodePlan, PLAN, planInSpool, SPOOL, TURN } from "../format/plan.js";
import { readCurrent } from "./current-file.js";
import { isFiled } from "./head.js";

/** Whether someone still has the turn to carry out the plan in this work folder. */
export function isTurnOpen(disk: Disk, work: string): boolean {
  const names = unlessMissing(() => disk.fs.list(pathIn(disk, work)))?.map(({ name }) => name) ?? [];
  return names.some((name) => name.startsWith(TURN)) && !names.includes(DONE);
}

export interface Plan {
  /** The folder that holds it. */
  work: string;
  steps: readonly Step[];
}

export function workFolderIn(disk: Disk, commit: number): string {
  return disk.fs.stat(pathIn(disk, workFolderOfFormat1(commit))) ? workFolderOfFormat1(commit) : workFolder(commit);
}

function stepsIn(source: Source | undefined, work: string): Step[] {
  const steps = source && decodePlan(source);
  if (!steps) throw new DamageError(`The plan of the unfinished change in ${work} is damaged.`);
  return steps;
}

/** Undefined once the plan has been carried out. It is born with its commit, so no cache can hide it. */
export function readPlan(disk: Disk, commit: number): Plan | undefined {
  const isOver = (): boolean => isFiled(disk, commit);
  for (const work of [workFolder(commit), workFolderOfFormat1(commit)]) {
    const steps = readCurrent(disk, `${work}/${PLAN}`, (source) => stepsIn(source, work), { isOver });
    if (steps) return { work, steps };
  }
  const work = workFolder(commit);
  if (!isTurnOpen(disk, work)) return undefined;
  // The plan has been lost, and not carried out.
  const copy = readCurrent(disk, `${work}/${SPOOL}`, planInSpool, { isOver });
  return isOver() ? undefined : { work, steps: stepsIn(copy && bufferSource(copy), work) };
}
