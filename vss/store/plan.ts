// What a commit does to the files under data/. It lies in the commit's work folder until all of it has been done.
import { DamageError, unlessMissing } from "../base/errors.js";
import { anyOf, count, type Infer, listOf, matching, object, oneOf, tupleOf } from "../base/shape.js";
import { readCurrent } from "./current-file.js";
import { isFiled } from "./head.js";
import { type Disk, on, workFolder, workFolderOfFormat1 } from "./layout.js";
import { encodeJson, jsonOf, recordBefore } from "./record.js";
import { decodeRowFile, encodeRowFile } from "./row-file.js";
import { bufferSource, joinedSource, readRange, type Source } from "./source.js";

/** At most one folder down, and never a name that leads up or into a change folder. */
const isTarget = matching(/^(changes\/folded|(?!changes\/)([a-z]+\/)?\w+(\.\w+){0,2})$/i);
const isRanges = listOf(tupleOf(count, count));
export type Ranges = Infer<typeof isRanges>;

const isStep = anyOf(
  /** Make the file from ranges of the spool. */
  tupleOf(oneOf("make"), isTarget, isRanges),
  /** Write ranges of the spool at an offset, in the file of this generation. */
  tupleOf(oneOf("patch"), isTarget, count, count, isRanges),
  /** Take the file away. */
  tupleOf(oneOf("retire"), isTarget),
  /** Move in the staged file, which was too large to write twice. */
  tupleOf(oneOf("put"), isTarget),
);
export type Step = Infer<typeof isStep>;
export type StepOf<Kind extends Step[0]> = Extract<Step, { 0: Kind }>;

export function stepsOf<Kind extends Step[0]>(steps: readonly Step[], kind: Kind): Array<StepOf<Kind>> {
  return steps.filter((step): step is StepOf<Kind> => step[0] === kind);
}

export const PLAN = "plan";
export const SPOOL = "spool";
export const TURN = "turn-";
export const DONE = "done";

/** Whether someone still has the turn to carry out the plan in this work folder. */
export function isTurnOpen(disk: Disk, work: string): boolean {
  const names = unlessMissing(() => disk.fs.list(on(disk, work)))?.map(({ name }) => name) ?? [];
  return names.some((name) => name.startsWith(TURN)) && !names.includes(DONE);
}

export const stagedName = (target: string): string => `new-${target.replace("/", "-")}`;

export function encodePlan(steps: readonly Step[]): Buffer {
  return encodeRowFile(steps, {});
}

export function decodePlan(source: Source): Step[] | undefined {
  return decodeRowFile(source, isStep, object({}))?.rows;
}

/** Only the plan says what is what in the spool, so the spool ends with a copy of it. */
export function spoolEnding(plan: Buffer): Buffer {
  return Buffer.concat([plan, encodeJson("value", { plan: plan.length })]);
}

export function planInSpool(spool: Source): Buffer | undefined {
  const last = recordBefore(spool, spool.size);
  const length = jsonOf(last, "value", object({ plan: count }))?.plan;
  return last && length && length <= last.start ? readRange(spool, last.start - length, length) : undefined;
}

/** The ranges, joined. */
export function fromSpool(spool: Source, ranges: Ranges, close?: () => void): Source {
  if (ranges.some(([from, length]) => from + length > spool.size))
    throw new DamageError("The spool of an unfinished change is cut short.");
  const only = ranges.length === 1 && spool.bytes && ranges[0];
  if (only) return bufferSource(readRange(spool, only[0], only[1]), close);
  return joinedSource(
    ranges.map(([from, length]) => ({ source: spool, from, length })),
    close,
  );
}

/** The file that a staged one is to become. */
export function targetOfStaged(name: string): string | undefined {
  const target = name.slice("new-".length).replace("-", "/");
  return isTarget(target) && stagedName(target) === name ? target : undefined;
}

export interface Plan {
  /** The folder that holds it. */
  work: string;
  steps: readonly Step[];
}

export function workFolderIn(disk: Disk, commit: number): string {
  return disk.fs.stat(on(disk, workFolderOfFormat1(commit))) ? workFolderOfFormat1(commit) : workFolder(commit);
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
