// What a commit does to the files under data/. It lies in the commit's work folder until all of it has been done.
import { DamageError } from "../../base/errors.js";
import { anyOf, count, type Infer, listOf, matching, object, oneOf, tupleOf } from "../../base/shape.js";
import { bufferSource, joinedSource, readRange, type Source } from "../../disk/byte-source.js";
import { encodeJson, jsonOf, recordBefore } from "./record.js";
import { decodeRowFile, encodeRowFile } from "./row-file.js";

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
