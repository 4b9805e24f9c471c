// Repairs around a commit that has not been filed. Nobody can write until it has.
import { dirname } from "node:path";
import { DamageError } from "../../vss/base/errors.js";
import { bufferSource, readAll } from "../../vss/disk/byte-source.js";
import { pathIn } from "../../vss/disk/disk.js";
import { filesBelow, inFolderOf } from "../../vss/disk/file-operations.js";
import { flushAll } from "../../vss/disk/scheduler/flusher.js";
import { applyCommit } from "../../vss/store/apply/apply-commit.js";
import { removeTemporaryFolder } from "../../vss/store/apply/sweep.js";
import { advanceCounter } from "../../vss/store/data-folder/counter.js";
import { readPlan, workFolderIn } from "../../vss/store/data-folder/pending-plan.js";
import { workFolder } from "../../vss/store/format/layout.js";
import { decodePlan, PLAN, planInSpool, SPOOL, targetOfStaged } from "../../vss/store/format/plan.js";
import type { Survey } from "../passes/survey.js";
import { mendedReadings } from "./mend/records.js";
import type { Run } from "./repair-context.js";

/** They may hold the only copy of a version, and the next round looks for content among the originals. */
async function keepWork(run: Run, work: string, targets: readonly string[]): Promise<void> {
  const files = filesBelow(run.disk.fs, pathIn(run.disk, work)).map((name) => `${work}/${name}`);
  await run.originals.keep([...files, ...targets], run.task, () => false);
}

/** Files the commit. With `mayRepair`, what damage keeps from being done is left to the repairs that follow. */
export async function finishPending(run: Run, folder: number, mayRepair: boolean): Promise<void> {
  const { disk } = run;
  const plan = readPlan(disk, folder);
  try {
    await applyCommit(disk, folder);
  } catch (error) {
    if (!(error instanceof DamageError) || !mayRepair || !plan) throw error;
    run.actions.push(`${plan.work}: filed what could be filed of it. ${error.message}`);
    await keepWork(
      run,
      plan.work,
      plan.steps.map(([, target]) => target),
    );
    await applyCommit(disk, folder, { isRepair: true });
  }
  if (plan) await removeTemporaryFolder(disk, plan.work).catch(() => {});
}

/** Mends the plan, or takes its copy. Failing that, moves the staged files in by their names, and gives up the rest. */
export async function repairPlan(run: Run, survey: Survey): Promise<void> {
  const { disk } = run;
  const { snapshot } = survey.baseline;
  const { folder } = snapshot.head;
  const work = workFolderIn(disk, folder);
  const readings = [
    ...(snapshot.readFile(`${work}/${PLAN}`, (file) => mendedReadings(file).map(readAll)) ?? []),
    snapshot.readFile(`${work}/${SPOOL}`, planInSpool, false),
  ];
  const mended = readings.find((bytes) => bytes && decodePlan(bufferSource(bytes)));
  run.actions.push(`${work}: ${mended ? "mended its plan" : "moved its files in without the plan"}.`);
  if (run.isDryRun) return;
  const moves = filesBelow(disk.fs, pathIn(disk, work)).flatMap((name) => {
    const to = targetOfStaged(name);
    return to ? [{ from: `${work}/${name}`, to }] : [];
  });
  await keepWork(
    run,
    work,
    moves.map(({ to }) => to),
  );
  if (mended) {
    await run.replace(survey, new Map([[`${work}/${PLAN}`, mended]]));
    return finishPending(run, folder, true);
  }
  for (const { from, to } of moves)
    inFolderOf(disk.fs, pathIn(disk, to), () => disk.fs.rename(pathIn(disk, from), pathIn(disk, to)));
  await flushAll(disk.fs, [], new Set(moves.map(({ to }) => dirname(pathIn(disk, to)))));
  if (work === workFolder(folder)) await advanceCounter(disk, { folder, isFiled: true });
  await removeTemporaryFolder(disk, work);
}
