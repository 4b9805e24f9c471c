// The writing modes of Analyze, in the order that they run.

import { hostname } from "node:os";
import { join, relative, resolve, sep } from "node:path";
import { DamageError, invalidArgument } from "../../vss/base/errors.js";
import type { Task } from "../../vss/base/task.js";
import { formatBytes } from "../../vss/base/text.js";
import { pathIn } from "../../vss/disk/disk.js";
import { requireSpace } from "../../vss/disk/file-operations.js";
import { Database, loginName, type OpenOptions } from "../../vss/repository/database/database.js";
import type { Location } from "../../vss/repository/database/locate-database.js";
import { BACKUP } from "../../vss/store/format/layout.js";
import { lockWriter } from "../../vss/store/locks/writer-lock.js";
import { type Examination, examine } from "../passes/run-passes.js";
import { newestBaseline } from "../passes/survey.js";
import { compress } from "./compress.js";
import { deleteUnused } from "./delete-unused.js";
import { openDonorSet } from "./donors.js";
import { fix, provedIn } from "./fix.js";
import { deleteOriginals, Originals } from "./originals.js";
import { finishPending } from "./pending-commit.js";
import { Run } from "./repair-context.js";
import { undo } from "./undo.js";

export interface MaintainOptions extends OpenOptions {
  /** Repair whatever can be proved. */
  fix?: boolean;
  /** Folders, working folders, backups and archives in which to look for lost content. */
  from?: readonly string[];
  /** Record the versions that cannot be recovered as lost. */
  acceptLoss?: boolean;
  compress?: boolean;
  deleteUnused?: boolean;
  /** Where the originals of changed files go. The default is data/backup. */
  backup?: string;
  /** Remove the originals that this run and earlier ones have kept. */
  deleteBackup?: boolean;
  /** Put the last run's originals back. */
  undo?: boolean;
  dryRun?: boolean;
}

export interface Maintained {
  /** Oldest first. The last shows the database as it is now. */
  examinations: Examination[];
  actions: string[];
  bytesFreed: number;
  /** The folder, if this run left originals in it. */
  originals: string | undefined;
}

/** Giving things up takes an admin. Putting bytes back does not, and must work while the users cannot be read. */
async function checkRights(location: Location, options: MaintainOptions): Promise<void> {
  if (!(options.acceptLoss || options.undo || options.deleteUnused || options.deleteBackup)) return;
  try {
    await new Database(location, options).read({}, ({ access }) =>
      access.requireAdminIfSecured("accept losses, undo repairs or delete with Analyze"),
    );
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
  }
}

function backupFolder({ disk }: Location, { backup, cwd = "." }: MaintainOptions): string {
  if (backup === undefined) return pathIn(disk, BACKUP);
  const folder = resolve(cwd, backup);
  const [top] = relative(disk.path, folder).split(sep);
  if (top !== ".." && top !== BACKUP && join(disk.path, relative(disk.path, folder)) === folder) {
    throw invalidArgument(`${folder} lies among the database's own files.`, "Give --backup a folder outside data/.");
  }
  return folder;
}

async function runModes(run: Run, options: MaintainOptions): Promise<Examination[]> {
  const { location, task, disk } = run;
  const donorSet = openDonorSet(
    disk,
    (options.from ?? []).map((path) => resolve(options.cwd ?? ".", path)),
    task,
  );
  let last = await examine(location, task);
  run.originals.beginAfter(last.survey.end);
  const closeLenders = (): void => {
    for (const donor of donorSet.donors) donor.close?.();
  };
  const examinations = options.fix ? await fix(run, last, donorSet).finally(closeLenders) : [last];
  last = examinations.at(-1) ?? last;
  const then = async (mode: () => Promise<void>, isTrusted: boolean): Promise<void> => {
    const done = run.actions.length;
    await mode();
    if (run.isDryRun || run.actions.length === done) return;
    last = await examine(location, task, { proved: isTrusted ? provedIn(last) : undefined });
    examinations.push(last);
  };
  if (options.undo) await then(() => undo(run, last.survey, options.backup && run.originals.folder), false);
  if (options.deleteUnused) await then(() => deleteUnused(run, last), true);
  // What was rewritten is read back in full.
  if (options.compress) await then(() => compress(run, last), false);
  return examinations;
}

export async function maintain(
  location: Location,
  options: MaintainOptions,
  task: Task,
  time: number,
): Promise<Maintained> {
  const { disk } = location;
  const { dryRun = false, user = loginName(), machine = hostname() } = options;
  const folder = backupFolder(location, options);
  await checkRights(location, options);
  const release = dryRun ? undefined : await lockWriter(disk, user, task, options.lock);
  try {
    const baseline = newestBaseline(disk);
    if (!dryRun && !options.deleteBackup) requireSpace(disk.fs, disk.path, 1 << 20);
    const originals = new Originals(disk, folder, new Date(time).toISOString());
    const run = new Run(location, task, originals, { user, machine, time }, options);
    if (!dryRun && baseline.snapshot.head.mayBePending && !baseline.isPlanDamaged && Number.isFinite(baseline.last))
      await finishPending(run, baseline.snapshot.head.folder, options.fix === true);
    const examinations = await runModes(run, options);
    if (options.deleteBackup) {
      const bytes = deleteOriginals(disk, folder, dryRun);
      run.actions.push(`Removed the originals in ${folder} (${formatBytes(bytes)}).`);
      run.bytesFreed += originals.isUsed ? 0 : bytes;
    }
    return {
      examinations,
      actions: run.actions,
      bytesFreed: run.bytesFreed,
      originals: originals.isUsed && !options.deleteBackup ? folder : undefined,
    };
  } finally {
    await release?.();
  }
}
