// `checkin --all`: makes a project match its working folder, in one change.

import type { Task } from "../base/task.js";
import { compareText, plural } from "../base/text.js";
import type { Changed, Database } from "../repository/database/database.js";
import { type Item, requireItem } from "../repository/model/items.js";
import { oneItem } from "../repository/select/select-items.js";
import { endPool, type FilePool, filePool, JOB_MS } from "./files/file-jobs.js";
import { FolderComparison, flatten } from "./scan/compare-folder.js";
import { noWorkingFolder } from "./state/place-items.js";
import { type Spot, statsAt } from "./state/working-folder.js";
import { Workspace } from "./state/workspace.js";
import { type CheckedIn, checkedIn } from "./storing/end-checkout.js";
import type { CheckinAllOptions } from "./storing/folder-checkin.js";
import { FolderCheckin } from "./storing/folder-checkin.js";
import { LookAhead } from "./storing/look-ahead.js";
import { recordMerges } from "./storing/store-file.js";
import { updateWorkingFiles } from "./storing/update-working-files.js";

function projectToMatch(workspace: Workspace, written: string | undefined): { project: Item; spot: Spot } {
  const { context, here } = workspace;
  const top = written === undefined && here ? workspace.projectPathOf(here.folder) : undefined;
  const project = top
    ? requireItem(context.view, top, "project")
    : oneItem(context, written ?? ".", { kind: "project" });
  context.access.require("read", project);
  const spot = workspace.spotOf(project);
  // A folder that is not there must never be taken for one whose files were all deleted.
  if (!spot || !statsAt(spot)?.isDirectory()) throw noWorkingFolder(project);
  return { project, spot };
}

/** Adds, updates and deletes. It needs no check-out, but refuses a touched file that someone else holds or has changed. */
export async function checkInAll(
  db: Database,
  options: CheckinAllOptions = {},
): Promise<Changed<{ files: CheckedIn[] }>> {
  const pool = filePool(db.externalFs, { disk: db.disk });
  let tidying: Promise<void> | undefined;
  try {
    return await matchFolder(db, { ...options, onTidying: (done) => (tidying = done) }, pool);
  } finally {
    await Promise.all([endPool(pool), tidying]);
  }
}

async function matchFolder(
  db: Database,
  options: CheckinAllOptions & Pick<Task, "onTidying">,
  pool: FilePool,
): Promise<Changed<{ files: CheckedIn[] }>> {
  const { run, held, change } = await db.write(options, async (context) => {
    const ahead = new LookAhead(context, pool);
    const run = new FolderCheckin(context, new Workspace(context), options, ahead);
    const { project, spot } = projectToMatch(run.workspace, options.project);
    if (spot.path === "") pool.expect(spot.folder.tracking.roughSize * JOB_MS.examine);
    const rows = await new FolderComparison(run.workspace, { recursive: true }).of(spot, project.path, project);
    const all = flatten(rows);
    context.task.begin("Checking in", all.length);
    if (spot.path !== "") pool.expect(all.length * JOB_MS.examine);
    await ahead.begin(all);
    await run.rows(rows, () => project);
    for (const one of run.stored) recordMerges(context, one);
    return { run, held: run.finishCheckouts(all) };
  });
  const { workspace, stored, behind } = run;
  const made = workspace.context.snapshot.change + 1;
  const affected = stored.filter(({ file }) => file.change === made || held.has(file.physical));
  if (behind > 0)
    options.onWarning?.(
      `The project has moved on in ${plural(behind, "file")} that this folder has not touched. \`vss get -R\` catches up.`,
    );
  if (!options.dryRun) {
    await workspace.updateFolders(() => {
      for (const { folder, path } of run.gone) folder.tracking.forget(path);
      for (const { folder, path } of run.present)
        folder.tracking.set(
          path,
          statsAt({ folder, path })?.isDirectory() ? undefined : folder.tracking.get(path)?.base,
        );
      return updateWorkingFiles(
        workspace,
        stored,
        ({ file }) => options.writable === true || (options.keep === true && held.has(file.physical)),
        pool,
      );
    });
  }
  const files = affected.map((one) => checkedIn(one, made));
  return { change, files: [...files, ...run.others].sort((a, b) => compareText(a.path, b.path)) };
}
