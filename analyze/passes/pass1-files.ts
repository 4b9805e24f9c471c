// Pass 1: every file under data/. It also gathers what the other passes compare.

import { usingAsync } from "../../vss/base/cleanup.js";
import { isBusy, StaleError, unlessDamaged } from "../../vss/base/errors.js";
import type { Task } from "../../vss/base/task.js";
import { type Disk, pathIn } from "../../vss/disk/disk.js";
import { filesBelow } from "../../vss/disk/file-operations.js";
import type { Location } from "../../vss/repository/database/locate-database.js";
import { findHead, lastWitnessed } from "../../vss/store/data-folder/head.js";
import { workFolderIn } from "../../vss/store/data-folder/pending-plan.js";
import { discardedBy } from "../../vss/store/format/events.js";
import type { JournalEntry } from "../../vss/store/format/journal.js";
import { changeFolder, FOLDED_JOURNAL, journalFile } from "../../vss/store/format/layout.js";
import type { LoggedEvent } from "../../vss/store/format/log-writer.js";
import { indexOf, type Physical, ROOT } from "../../vss/store/format/physical.js";
import { takeInventory } from "../../vss/store/inspect/inventory.js";
import { gapsIn, type JournalScan, scanJournal } from "../../vss/store/inspect/scan-journal.js";
import { LaterCommits } from "../../vss/store/read/later-commits.js";
import type { Need } from "../../vss/store/read/read-ahead.js";
import type { Snapshot } from "../../vss/store/read/snapshot.js";
import { describeNumbers, type RawFinding } from "./findings.js";
import { soundAnswer } from "./pass1-fast-path.js";
import { checkItem, type ItemAnswer, type ItemQuestion } from "./pass1-item.js";
import { checkPacks } from "./pass1-packs.js";
import { READING_MS, type Readings, startReadings } from "./pass1-workers.js";
import { type Baseline, newestBaseline, type Survey, type SurveyedItem } from "./survey.js";

export function eventsByItem(entries: readonly JournalEntry[]): Map<Physical, LoggedEvent[]> {
  const byItem = new Map<Physical, LoggedEvent[]>();
  for (const { events } of entries) {
    let item: Physical | undefined;
    let list: LoggedEvent[] = [];
    for (const logged of events) {
      if (logged.physical !== item) {
        item = logged.physical;
        list = byItem.get(item) ?? [];
        if (list.length === 0) byItem.set(item, list);
      }
      list.push(logged);
    }
  }
  return byItem;
}

function journalledTest(entries: readonly JournalEntry[]): (commit: number) => boolean {
  const whole = new Set(entries.filter(({ commit }) => !commit.partial).map(({ commit }) => commit.first));
  return (commit) => whole.has(commit);
}

function discardedIn(events: readonly LoggedEvent[]): Set<Physical> {
  return discardedBy(events.map(({ event }) => event));
}

/** Checks an item again for as long as writers can account for what is found. */
class Writers extends LaterCommits<Snapshot> {
  /** A log goes on from the journal's last change, and no writer accounts for that. */
  isJournalShort = false;

  async check(question: ItemQuestion, task: Task): Promise<ItemAnswer | undefined> {
    for (;;) {
      const view = this.newest;
      const answer = await checkItem(view, question, task).catch((error) => {
        if (!(error instanceof StaleError) || !this.mayHaveChanged(question.physical, view.change)) throw error;
      });
      if (!answer) continue;
      const isNew = answer.item.history.length === 0;
      const isAhead = answer.newestCommit > view.change;
      if (!isNew && !isAhead && answer.found.every(({ code }) => code === "versions-lost")) return answer;
      // A log that is ahead is a sign of a commit that a cache may be hiding.
      if (isAhead) unlessDamaged(() => findHead(view.disk, answer.newestCommit));
      const mayHaveChanged = this.mayHaveChanged(question.physical, view.change);
      this.isJournalShort ||= answer.newestCommit > this.newest.change && !isNew;
      if (this.discarded.has(question.physical) || (isNew && this.lastCommitOf.has(question.physical)))
        return undefined;
      if (!mayHaveChanged || (!isNew && answer.found.length === 0)) return answer;
    }
  }
}

function journalFindings({ files, entries, unchained }: JournalScan, last: number): RawFinding[] {
  const found: RawFinding[] = [];
  const gaps = gapsIn(entries, last);
  for (const { name } of files.filter(({ isSound }) => !isSound)) {
    const first = name === FOLDED_JOURNAL ? 1 : Number(name.split("/")[1]);
    const at = gaps.findIndex(([from, to]) => (name === FOLDED_JOURNAL ? true : from <= first && first <= to));
    const changes = gaps.splice(at, at < 0 ? 0 : 1)[0] ?? [first, first];
    found.push({ code: "journal-damaged", message: `The journal file ${name} is damaged.`, file: name, changes });
  }
  for (const [from, to] of gaps) {
    const message = `The journal lacks ${from === to ? `change ${from}` : `changes ${from} to ${to}`}.`;
    found.push({ code: "journal-missing", message, file: journalFile(from), changes: [from, to] });
  }
  const lossy = entries.filter(({ commit }) => commit.lossy).map(({ commit }) => commit.first);
  if (lossy.length > 0)
    found.push({ code: "history-lost", message: `Recorded as partly lost: change ${describeNumbers(lossy)}.` });
  for (const change of unchained) {
    const message = `Change ${change} does not follow from the one before it. Files from two copies of the database have been mixed.`;
    found.push({ code: "journal-unchained", message, file: journalFile(change), changes: [change, change] });
  }
  return found;
}

/** A folder can outlast files that were open when they were deleted, and is then no more than a name. */
function holdsAnything({ fs }: Disk, path: string): boolean {
  try {
    const found = fs.stat(path);
    return found?.isFolder ? filesBelow(fs, path).some((file) => fs.stat(`${path}/${file}`)) : found !== undefined;
  } catch (error) {
    // Windows says so of what is being deleted.
    if (isBusy(error)) return false;
    throw error;
  }
}

function strayFindings({ inventory, placeholders, baseline: { snapshot } }: Survey): RawFinding[] {
  const { misplaced, leftovers, foreign } = inventory;
  // What lies in the newest change's folder belongs to a running writer, or is cleared away by the next one.
  const isOver = (file: string): boolean =>
    inventory.packs.includes(file) || !(Number(/^changes\/(\d+)\//.exec(file)?.[1]) >= snapshot.head.folder);
  return [
    ...misplaced.map(
      ({ file, belongs, physical }): RawFinding => ({
        code: "file-misplaced",
        message: `${file} should be named ${belongs}.`,
        physical,
        file,
      }),
    ),
    ...[...leftovers, ...placeholders]
      .filter((file) => isOver(file) && holdsAnything(snapshot.disk, pathIn(snapshot.disk, file)))
      .map((file): RawFinding => ({ code: "leftover", message: `${file} was left by an interrupted command.`, file })),
    ...foreign.map(
      (file): RawFinding => ({ code: "foreign-file", message: `${file} is no part of the database.`, file }),
    ),
  ];
}

const inOrder = (items: Iterable<Physical>): Physical[] => [...items].sort((a, b) => indexOf(a) - indexOf(b));

function bytesIn(entries: readonly JournalEntry[]): number {
  let bytes = 0;
  for (const { events } of entries) for (const { event } of events) if (event.type === "version") bytes += event.size;
  return bytes;
}

function newestSize(history: readonly LoggedEvent[] = []): number {
  const event = history.findLast((one) => one.event.type === "version")?.event;
  return event?.type === "version" ? event.size : 0;
}

export interface Extent {
  /** Only these items. */
  scope?: ReadonlySet<Physical>;
  /** Items whose content has just been proved, and need not be rebuilt again. */
  proved?: ReadonlySet<Physical>;
}

export async function checkFiles(
  location: Location,
  baseline: Baseline,
  task: Task,
  extent: Extent,
): Promise<{ survey: Survey; found: RawFinding[] }> {
  const readings = startReadings(baseline.snapshot, !extent.proved && !extent.scope, task);
  const result = await usingAsync(readings, () => surveyFiles(location, baseline, task, extent, readings));
  return result ?? checkFiles(location, newestBaseline(location.disk, true), task, { scope: extent.scope });
}

/** Undefined if the logs show that the journal has lost its end, so that the baseline is worthless. */
async function surveyFiles(
  location: Location,
  baseline: Baseline,
  task: Task,
  { scope, proved }: Extent,
  readings: Readings,
): Promise<{ survey: Survey; found: RawFinding[] } | undefined> {
  const { disk } = location;
  const { snapshot, last } = baseline;
  const { ahead } = snapshot.files;
  await snapshot.loadJournal(0, task);
  const journal = scanJournal(snapshot, last);
  ahead.release();
  const journalled = eventsByItem(journal.entries);
  readings.pool.expect(bytesIn(journal.entries) * READING_MS.byte);
  const needOf = (physical: Physical): Need => ({
    physical,
    log: true,
    dataBytes: newestSize(journalled.get(physical)),
  });
  // Reading ahead lists the folders, which the inventory then need not.
  if (ahead.isOfUse) await ahead.loadBatch(inOrder(scope ?? journalled.keys()), needOf, task);
  const inventory = await takeInventory(disk, ahead.listings);
  const isJournalled = journalledTest(journal.entries);
  const counts = { projects: 0, files: 0, versions: 0, bytes: 0 };
  const discarded = new Set(discardedIn(journalled.get(ROOT) ?? []));
  const placeholders: string[] = [];
  const items = new Map<Physical, SurveyedItem>();
  const survey: Survey = {
    location,
    baseline,
    end: last,
    journal,
    inventory,
    placeholders,
    items,
    discarded,
    scope,
    counts,
  };
  const found: RawFinding[] = [];
  const writers = new Writers(snapshot);

  const all = inOrder(scope ?? new Set([ROOT, ...journalled.keys(), ...inventory.items.keys()]));
  task.begin("Pass 1: files", all.length);
  const note = (physical: Physical, files: readonly string[], answer: ItemAnswer): void => {
    const { item } = answer;
    if (item.history.length === 0) {
      const code = files.length > 0 ? "item-unknown" : "log-missing";
      const message = `Neither the journal nor a log of its own gives ${physical} a history.`;
      found.push({ code, message, physical, file: files[0] });
      return;
    }
    survey.items.set(physical, item);
    if (physical === ROOT) for (const gone of discardedIn(item.history)) discarded.add(gone);
    for (const one of answer.found) {
      if (one.code === "data-extra" && one.file && snapshot.sizeOf(one.file) === 0) placeholders.push(one.file);
      else found.push(one);
    }
    if (!item.facts.destroyed) counts[item.facts.kind === "file" ? "files" : "projects"]++;
    counts.versions += answer.versions;
    counts.bytes += answer.bytes;
  };
  for await (const batch of ahead.batches(all, needOf, task)) {
    for (const physical of batch) {
      const files = inventory.items.get(physical)?.filter((file) => !snapshot.files.isRetired(file)) ?? [];
      if (discarded.has(physical) && files.every((file) => !snapshot.sizeOf(file))) {
        placeholders.push(...files);
        continue;
      }
      const history = journalled.get(physical) ?? [];
      const coming = readings.of(indexOf(physical));
      const reading = coming instanceof Promise ? await coming : coming;
      const isProved = proved?.has(physical) ?? reading === true;
      const answer =
        soundAnswer(physical, history, files, reading === true ? undefined : reading) ??
        (await writers.check({ physical, journalled: history, last, isJournalled, files, isProved }, task));
      if (writers.isJournalShort) return undefined;
      if (task.count()) await task.pause();
      if (answer) note(physical, files, answer);
    }
  }
  for (const gone of writers.discarded) discarded.add(gone);

  if (!scope) found.push(...(await checkPacks(survey, task)));

  if (!Number.isFinite(last)) {
    const changes = [...survey.items.values()].flatMap(({ history }) =>
      history.map(({ event }) => Math.max(event.commit, event.change)),
    );
    survey.end = changes.reduce(
      (a, b) => Math.max(a, b),
      Math.max(snapshot.head.folder, lastWitnessed(disk, snapshot.head.folder), 1),
    );
  }
  const ofJournal = journalFindings(journal, survey.end);
  if (baseline.isPlanDamaged) {
    const file = workFolderIn(disk, snapshot.head.folder);
    ofJournal.push({
      code: "plan-damaged",
      message: `The plan of the unfinished change in ${changeFolder(snapshot.head.folder)} is damaged.`,
      file,
    });
  }
  return { survey, found: [...ofJournal, ...found, ...strayFindings(survey)] };
}
