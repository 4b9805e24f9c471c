// Repairs of single files that need no numbered change, because they only put back what must be there.
import { dirname } from "node:path";
import { syncUserFiles } from "../../vss/repository/user-files.js";
import { filesBelow, flushAll, inFolderOf, quietly, removeTree } from "../../vss/store/files.js";
import { encodeFormat, FORMAT, formatIn, refuseNewerFormat } from "../../vss/store/format-version.js";
import { derivedFiles } from "../../vss/store/inspect/derived.js";
import { on, VERSION_FILE, workFolder } from "../../vss/store/layout.js";
import { mendedReadings } from "../../vss/store/mend/records.js";
import { decodePlan, PLAN, targetOfStaged } from "../../vss/store/plan.js";
import { readAll } from "../../vss/store/source.js";
import type { Found } from "../findings.js";
import type { Survey } from "../survey.js";
import type { Run } from "./run.js";

export async function repairFormat(run: Run, { pin }: Survey): Promise<void> {
  // A newer database whose version.dat has lost one byte must not be taken for one of ours.
  const mended = pin.snapshot.readFile(VERSION_FILE, (file) => mendedReadings(file).map(formatIn)[0]);
  refuseNewerFormat(run.disk, mended ?? FORMAT);
  run.actions.push(`${VERSION_FILE}: wrote it again.`);
  await run.replace(new Map([[VERSION_FILE, encodeFormat()]]));
}

/** Gives files their right names. One whose right name is taken waits until its item is sound, and is then removed. */
export async function repairNames(run: Run, { inventory }: Survey, found: readonly Found[]): Promise<boolean> {
  const { disk } = run;
  const damaged = new Set(
    found.flatMap(({ code, physical, file }) => (code === "file-misplaced" ? [] : [physical, file])),
  );
  const taken = new Set<string>();
  const moves = inventory.misplaced.flatMap(({ file, belongs, physical }) => {
    const isFree = !taken.has(belongs) && !disk.fs.stat(on(disk, belongs));
    taken.add(belongs);
    return isFree || !damaged.has(physical ?? belongs) ? [{ file, to: isFree ? belongs : undefined }] : [];
  });
  for (const { file, to } of moves)
    run.actions.push(to ? `${file}: renamed it to ${to}.` : `${file}: removed this second copy.`);
  if (run.isDryRun || moves.length === 0) return moves.length > 0;
  await run.originals.keep(
    moves.flatMap(({ file, to }) => (to ? [file, to] : [file])),
    run.task,
  );
  for (const { file, to } of moves) {
    if (to) inFolderOf(disk.fs, on(disk, to), () => disk.fs.rename(on(disk, file), on(disk, to)));
    else disk.fs.remove(on(disk, file));
  }
  await flushAll(
    disk.fs,
    [],
    new Set([disk.path, ...moves.flatMap(({ file, to = file }) => [file, to].map((name) => dirname(on(disk, name))))]),
  );
  for (const folder of new Set(moves.flatMap(({ file }) => [dirname(file), dirname(dirname(file))]))) {
    if (folder !== folder.toLowerCase()) quietly(() => disk.fs.removeFolder(on(disk, folder)));
  }
  return true;
}

/** Mends the plan. Failing that, moves the staged files in by their names, and leaves the logs to the next round. */
export async function repairPlan(run: Run, { pin }: Survey): Promise<void> {
  const { disk } = run;
  const work = workFolder(pin.snapshot.head.folder);
  const mended = pin.snapshot.readFile(
    `${work}/${PLAN}`,
    (file) => mendedReadings(file).filter(decodePlan).map(readAll)[0],
  );
  run.actions.push(`${work}: ${mended ? "mended its plan" : "moved its files in without the plan"}.`);
  if (run.isDryRun) return;
  const names = filesBelow(disk.fs, on(disk, work));
  const moves = names.flatMap((name) =>
    targetOfStaged(name) ? [{ from: `${work}/${name}`, to: targetOfStaged(name) ?? "" }] : [],
  );
  await run.originals.keep(
    [...names.map((name) => `${work}/${name}`), ...moves.map(({ to }) => to)],
    run.task,
    () => false,
  );
  if (mended) return run.replace(new Map([[`${work}/${PLAN}`, mended]]));
  for (const { from, to } of moves)
    inFolderOf(disk.fs, on(disk, to), () => disk.fs.rename(on(disk, from), on(disk, to)));
  await flushAll(disk.fs, [], new Set(moves.map(({ to }) => dirname(on(disk, to)))));
  removeTree(disk.fs, on(disk, work));
}

export async function repairDerived(run: Run, { journal, pin }: Survey, found: readonly Found[]): Promise<boolean> {
  const wrong = new Set(found.filter(({ code }) => code.startsWith("derived-")).map(({ file }) => file));
  if (wrong.size === 0) return false;
  const files = new Map(
    [...derivedFiles(journal.entries, pin.snapshot.head.folder)].filter(([file]) => wrong.has(file)),
  );
  for (const file of files.keys()) run.actions.push(`${file}: rebuilt it from the journal.`);
  await run.replace(files);
  return true;
}

export async function repairUsersTxt(run: Run, { pin }: Survey): Promise<void> {
  run.actions.push("users.txt: added the missing users.");
  if (!run.isDryRun) await syncUserFiles(run.location.files, pin.snapshot);
}
