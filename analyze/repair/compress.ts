// `analyze --compress`: logs without their superseded state records and with tighter deltas, and a folded journal.

import { plural } from "../../vss/base/text.js";
import { pathIn } from "../../vss/disk/disk.js";
import { requireSpace } from "../../vss/disk/file-operations.js";
import { changeFolders } from "../../vss/store/data-folder/change-folders.js";
import { isFiled } from "../../vss/store/data-folder/head.js";
import { isPackable, PACK_FROM_FILES } from "../../vss/store/derived/pack.js";
import { hasData } from "../../vss/store/format/facts.js";
import { CHANGES, FOLDED_JOURNAL, journalFile, logFile } from "../../vss/store/format/layout.js";
import { ROOT } from "../../vss/store/format/physical.js";
import { readNewest } from "../../vss/store/read/read-newest.js";
import { walkVersions } from "../../vss/store/read/walk-versions.js";
import { removeFolded, stageFold } from "../../vss/store/write/fold-journal.js";
import type { Transaction } from "../../vss/store/write/transaction.js";
import type { Examination } from "../passes/run-passes.js";
import type { SurveyedItem } from "../passes/survey.js";
import { mayNeedDonors } from "./donors.js";
import { provedIn } from "./fix.js";
import { sizeBelow } from "./originals.js";
import type { Run } from "./repair-context.js";

/** One pack in place of those that go with the folded changes. */
async function packNewest({ stage, snapshot, task }: Transaction, items: readonly SurveyedItem[]): Promise<void> {
  const needs = items.flatMap(({ physical, facts }) =>
    facts.newest && !facts.destroyed && hasData(facts) && isPackable(facts.newest)
      ? [{ physical, newest: facts.newest }]
      : [],
  );
  if (needs.length < PACK_FROM_FILES) return;
  task.begin("Packing", needs.length);
  for await (const { physical, newest } of snapshot.files.ahead.inTurn(needs, (need) => need, task)) {
    const content = readNewest(snapshot.files, { ...newest, physical });
    if (content) stage.pack.add(physical, newest.version, content);
    await task.step();
  }
}

export async function compress(run: Run, examination: Examination): Promise<void> {
  const { survey, found } = examination;
  const { disk, task } = run;
  const { snapshot } = survey.baseline;
  const sound = provedIn(examination);
  if (found.some(({ code }) => /^(journal|plan)-/.test(code)) || !sound.has(ROOT)) {
    task.warn("Nothing was compressed, because the journal or the root project is damaged.");
    return;
  }
  const compressions = new Set(
    survey.items
      .get(ROOT)
      ?.events.filter((event) => event.type === "maintain" && event.action === "compress")
      .map(({ commit }) => commit),
  );
  const canShrink = ({ physical, facts }: SurveyedItem): boolean => {
    const { generation, deltas, anchor } = snapshot.logEnd(physical).state;
    return facts.commit > generation || ((deltas ?? anchor) !== undefined && !compressions.has(generation));
  };
  const items = [...survey.items.values()].filter((item) => sound.has(item.physical) && canShrink(item));
  const older = changeFolders(disk);
  if (items.length === 0 && older.length <= 1) return;

  const logBytes = (): number =>
    items.reduce((sum, { physical }) => sum + sizeBelow(disk, pathIn(disk, logFile(physical))), 0);
  const before = logBytes() + sizeBelow(disk, pathIn(disk, CHANGES));
  // The new logs are staged twice over, and the old ones are kept.
  requireSpace(disk.fs, disk.path, 3 * before);
  run.actions.push(
    `Compressed ${plural(items.length, "log")}, and folded ${plural(older.length, "change")} of the journal into one file.`,
  );
  if (run.isDryRun) return;

  run.originals.neverUndo((file) => file.startsWith(`${CHANGES}/`));
  await run.originals.keep([FOLDED_JOURNAL, ...older.map(journalFile)], task, () => false);
  await run.commit(
    survey,
    "compress",
    async (tx) => {
      await stageFold(tx.stage, snapshot, task);
      task.begin("Compressing", items.length);
      for (const { physical, facts } of items) {
        await tx.rewrite(physical, facts.kind === "file" ? walkVersions(snapshot, physical, task) : [], {
          keepData: true,
          effort: "thorough",
        });
        await task.step();
      }
      await packNewest(
        tx,
        [...survey.items.values()].filter(({ physical }) => sound.has(physical)),
      );
    },
    // The root's old log lacks this very change, and says nothing that the new one does not.
    (file) => !file.startsWith(logFile(ROOT)),
  );
  if (survey.inventory.packs.length > 0 && mayNeedDonors(found))
    task.warn("The folded changes stay until the next compress, because their packs may hold what is damaged.");
  else if (isFiled(disk, snapshot.change + 1)) await removeFolded(disk, snapshot.change + 1);
  run.bytesFreed += Math.max(0, before - logBytes() - sizeBelow(disk, pathIn(disk, CHANGES)));
}
