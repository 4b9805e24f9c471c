// `analyze --undo`: puts the last run's originals back. Change numbers never go backwards, so this is a change too.
import { dirname } from "node:path";
import { usingAsync } from "../../vss/base/cleanup.js";
import { VssError } from "../../vss/base/errors.js";
import { plural } from "../../vss/base/text.js";
import { fileSource } from "../../vss/disk/byte-source.js";
import { readFile } from "../../vss/disk/file-operations.js";
import { eventsOfType, type ItemEvent } from "../../vss/store/format/events.js";
import { factsFrom } from "../../vss/store/format/facts.js";
import { logFile } from "../../vss/store/format/layout.js";
import { Listing } from "../../vss/store/format/listing.js";
import { type Physical, ROOT } from "../../vss/store/format/physical.js";
import { TABLE_NAMES, tableFiles } from "../../vss/store/format/tables.js";
import type { Transaction } from "../../vss/store/write/transaction.js";
import { lastTableEvent } from "../passes/pass4-system.js";
import type { Survey, SurveyedItem } from "../passes/survey.js";
import { forgetRun, originalOf, type RunRecord, undoableRun } from "./originals.js";
import { isWorthKeeping, type Run } from "./repair-context.js";

/** Records the events that take an item's links and losses back to what they were before change `from`. */
function revertFacts(
  tx: Transaction,
  { physical, facts, history }: SurveyedItem,
  from: number,
  isNew: (item: Physical) => boolean,
): void {
  const events: ItemEvent[] = history.map(({ event }) => event);
  const [before, since] = [events.filter(({ commit }) => commit <= from), events.filter(({ commit }) => commit > from)];
  if (since.length === 0) return;
  const [old, listing] = [factsFrom(facts.kind, before), Listing.from(before)];
  for (const event of new Map(
    eventsOfType(since, "entry")
      .filter(({ action }) => action === "repair")
      .map((one) => [one.physical, one]),
  ).values()) {
    const { physical: child, kind, name } = event;
    const entry = listing.get(child) ?? { physical: child, kind, name, gone: true };
    tx.record(physical, { type: "entry", action: "repair", version: tx.projectVersion(physical), ...entry });
  }
  const relinked = new Set(
    [...eventsOfType(since, "link"), ...eventsOfType(since, "unlink")].map(({ project }) => project),
  );
  for (const project of isNew(physical) ? [] : relinked) {
    const link = old.parents.find((parent) => parent.project === project);
    tx.record(physical, link ? { type: "link", ...link } : { type: "unlink", project });
  }
  for (const { items } of eventsOfType(since, "discard")) tx.record(physical, { type: "discard", items, undone: true });
  for (const { from: first, to } of eventsOfType(since, "absent"))
    tx.record(physical, { type: "present", from: first, to });
  for (const { from: first, to } of eventsOfType(since, "present"))
    tx.record(physical, { type: "absent", from: first, to, reason: "lost" });
}

function runToUndo(run: Run, { baseline }: Survey, folder: string | undefined): RunRecord {
  const record = undoableRun(run.disk, folder);
  if (!record)
    throw new VssError("NOTHING_TO_UNDO", "No run of Analyze has left originals to put back.", {
      hint: "Each run can be undone once, until --delete-backup.",
    });
  const isLater =
    baseline.last > record.until ||
    (baseline.last > record.from &&
      !baseline.snapshot.events(ROOT).some(({ type, commit }) => type === "maintain" && commit === record.until));
  if (Number.isFinite(baseline.last) && isLater) {
    throw new VssError(
      "UNDO_TOO_LATE",
      `The run of ${record.time} cannot be undone: change ${baseline.last} came after it and depends on it.`,
      {
        hint: `Its originals are still in ${dirname(originalOf(record, "x"))}.`,
      },
    );
  }
  const gone = record.restore.find((file) => !run.disk.fs.stat(originalOf(record, file)));
  if (gone)
    throw new VssError(
      "NOTHING_TO_UNDO",
      `The original of ${gone} is no longer in ${record.folder}, so nothing was put back.`,
    );
  return record;
}

export async function undo(run: Run, survey: Survey, folder: string | undefined): Promise<void> {
  const { disk, task } = run;
  const record = runToUndo(run, survey, folder);
  const { restore, remove, from } = record;
  run.actions.push(
    `Undid the run of ${record.time}: put back ${plural(restore.length, "original")}, and removed ${plural(remove.length, "file")} that it had made.`,
  );
  if (run.isDryRun) return;

  const hasCommitted = Number.isFinite(survey.baseline.last) && survey.baseline.last > from;
  const isInCommit = (file: string): boolean => hasCommitted && isWorthKeeping(file) && file === file.toLowerCase();
  if (hasCommitted) {
    const files = new Set([...restore, ...remove]);
    const isNew = (item: Physical): boolean => (survey.items.get(item)?.history[0]?.event.commit ?? 0) > from;
    const fill = async (tx: Transaction): Promise<void> => {
      for (const file of restore.filter(isInCommit))
        await usingAsync(fileSource(disk.fs, originalOf(record, file)), (original) =>
          tx.stage.put(file, original, task),
        );
      for (const file of remove.filter(isInCommit)) tx.stage.retire(file);
      const before = eventsOfType(survey.items.get(ROOT)?.events ?? [], "table").filter(({ commit }) => commit <= from);
      for (const table of TABLE_NAMES.filter(
        (name) => (lastTableEvent(survey, name)?.commit ?? 0) > from && files.has(tableFiles(name)[0]),
      )) {
        const old = before.findLast((event) => event.table === table);
        tx.record(ROOT, { type: "table", table, about: old?.about, sameAs: old?.sameAs ?? old?.commit });
      }
      for (const item of survey.items.values()) {
        if (files.has(logFile(item.physical))) tx.leaveLogAlone(item.physical);
        revertFacts(tx, item, from, isNew);
      }
    };
    await run.commit(survey, "undo", fill, () => false);
  }
  const rest = new Map<string, Buffer | undefined>();
  for (const file of restore) if (!isInCommit(file)) rest.set(file, readFile(disk.fs, originalOf(record, file)));
  for (const file of remove) if (!isInCommit(file)) rest.set(file, undefined);
  if (rest.size > 0) await run.overwrite(survey.end + Number(hasCommitted), rest);
  forgetRun(disk, record);
}
