// `analyze --delete-unused`: the logs of destroyed items that nothing needs, and what interrupted commands left.
import { explain, isBusy, messageOf, unlessMissing } from "../../vss/base/errors.js";
import { plural } from "../../vss/base/text.js";
import { type Disk, pathIn } from "../../vss/disk/disk.js";
import { removeTemporaryFolder } from "../../vss/store/apply/sweep.js";
import { isWorkFolder } from "../../vss/store/format/layout.js";
import { type Physical, ROOT } from "../../vss/store/format/physical.js";
import type { Transaction } from "../../vss/store/write/transaction.js";
import type { Examination } from "../passes/run-passes.js";
import type { Survey } from "../passes/survey.js";
import { mayNeedDonors } from "./donors.js";
import { provedIn } from "./fix.js";
import { sizeBelow } from "./originals.js";
import type { Run } from "./repair-context.js";

/**
 * A destroyed item's facts are still needed where a label reaches a living item through it, where a branch or a merge
 * goes back to it, where it carries a release, and where an archive can bring it back.
 */
function neededItems({ items }: Survey, sound: ReadonlySet<Physical>): Set<Physical> {
  const needed = new Set<Physical>();
  for (const { physical, facts, events } of items.values()) {
    if (!facts.destroyed || !sound.has(physical)) needed.add(physical);
    for (const event of events) {
      if (event.type === "release") needed.add(physical).add(event.labelled);
      if (event.type === "entry" && event.action === "archive") needed.add(event.physical);
    }
  }
  for (const physical of needed) {
    for (const event of items.get(physical)?.events ?? []) {
      if (event.type === "link") needed.add(event.project);
      if (event.type === "branch") needed.add(event.from.physical);
      if (event.type === "merged") for (const source of event.from) needed.add(source.physical);
    }
  }
  return needed;
}

async function removeLeftover(disk: Disk, file: string, isFolder: boolean): Promise<void> {
  if (isFolder) await removeTemporaryFolder(disk, file);
  else unlessMissing(() => disk.fs.remove(pathIn(disk, file)));
}

export async function deleteUnused(run: Run, examination: Examination): Promise<void> {
  const { survey, found } = examination;
  const { disk } = run;
  const sound = provedIn(examination);
  const needed = neededItems(survey, sound);
  // While links are in doubt, so is what nobody needs.
  const isSafe =
    sound.has(ROOT) && !found.some(({ code }) => /^(journal-|plan-|child-missing|item-unknown)/.test(code));
  const unused = isSafe ? [...survey.items.keys()].filter((physical) => !needed.has(physical)) : [];
  if (!isSafe) run.task.warn("No item was removed, because the journal or the tree is damaged.");
  const placeholders = isSafe ? survey.placeholders : [];
  if (unused.length + placeholders.length > 0) {
    run.bytesFreed += unused
      .flatMap((physical) => survey.inventory.items.get(physical) ?? [])
      .reduce((sum, file) => sum + sizeBelow(disk, pathIn(disk, file)), 0);
    if (unused.length > 0) run.actions.push(`Removed what was left of ${plural(unused.length, "destroyed item")}.`);
    for (const file of placeholders) run.actions.push(`${file}: removed this leftover.`);
    const fill = (tx: Transaction): void => {
      if (unused.length > 0) tx.discard(unused);
      // An item's names are used again and again, so only a commit may free one.
      for (const file of placeholders) tx.stage.retire(file);
    };
    await run.commit(survey, "repair", fill, () => true);
  }

  // The newest change's work folder may be unfinished.
  for (const file of mayNeedDonors(found) ? [] : survey.inventory.leftovers) {
    const there = disk.fs.stat(pathIn(disk, file));
    const isReported = found.some((one) => one.file === file);
    if (!there || (isWorkFolder(file) && !isReported)) continue;
    const size = sizeBelow(disk, pathIn(disk, file));
    try {
      if (!run.isDryRun) await removeLeftover(disk, file, there.isFolder);
    } catch (error) {
      if (!isBusy(error)) throw error;
      run.task.warn(`The leftover ${file} stays for now. ${messageOf(explain(error))}`);
      continue;
    }
    run.bytesFreed += size;
    run.actions.push(`${file}: removed this leftover.`);
  }
}
