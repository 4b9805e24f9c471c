// What a commit does to the files under data/. It lies in the commit's work folder until all of it has been done.
import { DamageError, unlessMissing } from "../base/errors.js";
import { anyOf, count, type Infer, listOf, matching, object, oneOf, tupleOf } from "../base/shape.js";
import { using } from "./files.js";
import { type Disk, on } from "./layout.js";
import { decodeRowFile, encodeRowFile } from "./row-file.js";
import { buffered, fileSource, type Source } from "./source.js";

/** At most one folder down, and never a name that leads up or into the journal. */
const isTarget = matching(/^(?!changes\/)([a-z]+\/)?\w+(\.\w+){0,2}$/i);

const isStep = anyOf(
  /** Move the staged file in. */
  tupleOf(oneOf("put"), isTarget),
  /** Write ranges of the spool at an offset, provided that the file is of this generation. */
  tupleOf(oneOf("patch"), isTarget, count, count, listOf(tupleOf(count, count))),
  /** Move the file out. */
  tupleOf(oneOf("retire"), isTarget),
);
export type Step = Infer<typeof isStep>;

export const PLAN = "plan";
export const SPOOL = "spool";
export const RETIRED_PREFIX = "old-";

export const stagedName = (target: string): string => `new-${target.replace("/", "-")}`;
export const retiredName = (target: string): string => `${RETIRED_PREFIX}${target.replace("/", "-")}`;

export function encodePlan(steps: readonly Step[]): Buffer {
  return encodeRowFile(steps, {});
}

export function decodePlan(source: Source): Step[] | undefined {
  return decodeRowFile(source, isStep, object({}))?.rows;
}

/** The file that a staged one is to become. */
export function targetOfStaged(name: string): string | undefined {
  const target = name.slice("new-".length).replace("-", "/");
  return isTarget(target) && stagedName(target) === name ? target : undefined;
}

/** Undefined once the plan has been carried out. */
export function readPlan(disk: Disk, work: string): Step[] | undefined {
  return unlessMissing(() =>
    using(fileSource(disk.fs, on(disk, `${work}/${PLAN}`)), (source) => {
      const plan = decodePlan(buffered(source));
      if (!plan) throw new DamageError(`The plan of the unfinished change in ${work} is damaged.`);
      return plan;
    }),
  );
}
