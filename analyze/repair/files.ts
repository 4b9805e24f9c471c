// Repairs of single files that need no numbered change, because they only put back what must be there.

import { dirname } from "node:path";
import { bestEffort } from "../../vss/base/cleanup.js";
import { unlessMissing } from "../../vss/base/errors.js";
import { fileSource } from "../../vss/disk/byte-source.js";
import { pathIn } from "../../vss/disk/disk.js";
import { syncUserFiles } from "../../vss/repository/after-commit/user-files.js";
import type { Replacement } from "../../vss/store/apply/replace-outside-commit.js";
import { encodeFormat, FORMAT, formatIn, refuseNewerFormat } from "../../vss/store/data-folder/format-version.js";
import { VERSION_FILE } from "../../vss/store/format/layout.js";
import { derivedFiles } from "../../vss/store/inspect/expected-derived.js";
import {
  ADMIN_LOCK,
  damagedLockFiles,
  decodeAdminLock,
  writeAdminLock,
  writeNotice,
} from "../../vss/store/locks/admin-lock.js";
import type { RawFinding } from "../passes/findings.js";
import type { Survey } from "../passes/survey.js";
import { mayNeedDonors } from "./donors.js";
import { mendedReadings } from "./mend/records.js";
import type { Run } from "./repair-context.js";

export async function repairFormat(run: Run, survey: Survey): Promise<void> {
  // A newer database whose version.dat has lost one byte must not be taken for one of ours.
  const mended = survey.baseline.snapshot.readFile(VERSION_FILE, (file) => mendedReadings(file).map(formatIn)[0]);
  refuseNewerFormat(run.disk, mended ?? FORMAT);
  run.actions.push(`${VERSION_FILE}: wrote it again.`);
  await run.replace(survey, new Map([[VERSION_FILE, encodeFormat()]]));
}

/** A lock that cannot be mended is ended: the admin can see that in the report, and set it again. */
export async function repairAdminLock(run: Run, { baseline }: Survey): Promise<void> {
  for (const name of damagedLockFiles(run.disk)) {
    const mended = baseline.snapshot.readFile(name, (file) => mendedReadings(file).map(decodeAdminLock)[0]);
    run.actions.push(`${name}: ${mended || name !== ADMIN_LOCK ? "mended it" : "wrote it again, unlocked"}.`);
    if (run.isDryRun) continue;
    await (name === ADMIN_LOCK ? writeAdminLock(run.disk, mended?.message ?? null) : writeNotice(run.disk));
  }
}

/** Gives files their right names. One whose right name is taken waits until its item is sound, and is then removed. */
export async function repairNames(
  run: Run,
  { inventory, end }: Survey,
  found: readonly RawFinding[],
): Promise<boolean> {
  const { disk } = run;
  const damaged = new Set(
    found.flatMap(({ code, physical, file }) => (code === "file-misplaced" ? [] : [physical, file])),
  );
  const taken = new Set<string>();
  const moves = inventory.misplaced.flatMap(({ file, belongs, physical }) => {
    const isFree = !taken.has(belongs) && !disk.fs.stat(pathIn(disk, belongs));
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
  const files = new Map<string, Replacement>();
  for (const { file, to } of moves) {
    if (to) files.set(to, () => fileSource(disk.fs, pathIn(disk, file)));
    files.set(file, undefined);
  }
  await run.overwrite(end, files);
  for (const folder of new Set(moves.flatMap(({ file }) => [dirname(file), dirname(dirname(file))]))) {
    if (folder !== folder.toLowerCase()) bestEffort(() => disk.fs.removeFolder(pathIn(disk, folder)));
  }
  return true;
}

export async function repairDerived(run: Run, survey: Survey, found: readonly RawFinding[]): Promise<boolean> {
  const wrong = new Set(found.filter(({ code }) => code.startsWith("derived-")).map(({ file }) => file));
  // The rest of a damaged pack may be what another repair needs.
  if (mayNeedDonors(found)) for (const pack of survey.inventory.packs) wrong.delete(pack);
  if (wrong.size === 0) return false;
  const files = derivedFiles(survey.journal.entries, survey.baseline.snapshot.head.folder).filter(({ name }) =>
    wrong.has(name),
  );
  // No later file ever gets a pack's name, so this needs no gate.
  for (const pack of survey.inventory.packs.filter((name) => wrong.has(name))) {
    run.actions.push(`${pack}: removed it. Its files are read one by one, until a compress packs them again.`);
    if (!run.isDryRun) unlessMissing(() => run.disk.fs.remove(pathIn(run.disk, pack)));
  }
  if (files.length === 0) return true;
  for (const { name } of files) run.actions.push(`${name}: rebuilt it from the journal.`);
  await run.replace(survey, new Map(files.map(({ name, bytes }) => [name, bytes])));
  return true;
}

export async function repairUsersTxt(run: Run, { baseline }: Survey): Promise<void> {
  run.actions.push("users.txt: added the missing users.");
  if (!run.isDryRun) await syncUserFiles(run.location.files, baseline.snapshot);
}
