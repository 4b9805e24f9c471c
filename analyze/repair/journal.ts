// Rebuilds lost parts of the journal: by mending bytes, from a backup, or from the logs. The hash chain confirms each.

import type { Source } from "../../vss/disk/byte-source.js";
import type { Disk } from "../../vss/disk/disk.js";
import { changeFolders } from "../../vss/store/data-folder/change-folders.js";
import { eventsOfType, everDiscarded, type ThinnedCommit } from "../../vss/store/format/events.js";
import {
  type Commit,
  commitAfter,
  encodeEntry,
  hashWithout,
  type JournalEntry,
  type JournalEvent,
} from "../../vss/store/format/journal.js";
import { FOLDED_JOURNAL, journalFile, logFile } from "../../vss/store/format/layout.js";
import { indexOf, type Physical } from "../../vss/store/format/physical.js";
import { gapsIn, scanJournal, scanJournalFile } from "../../vss/store/inspect/scan-journal.js";
import { scanLog } from "../../vss/store/inspect/scan-log.js";
import type { RawFinding } from "../passes/findings.js";
import { newestBaseline, type Survey } from "../passes/survey.js";
import { mendedReadings } from "./mend/records.js";
import type { Run } from "./repair-context.js";

/** Every event in the logs, by commit and in the journal's order, with damaged bytes mended where they can be. */
function eventsInLogs({ items, baseline }: Survey): Map<number, JournalEvent[]> {
  const byCommit = new Map<number, JournalEvent[]>();
  for (const physical of [...items.keys()].sort((a, b) => indexOf(a) - indexOf(b))) {
    const scan = baseline.snapshot.readFile(logFile(physical), (log) =>
      scanLog(mendedReadings(log)[0] ?? log, physical),
    );
    for (const logged of (scan?.header?.name ?? physical) === physical ? (scan?.events ?? []) : []) {
      const { commit } = logged.event;
      (byCommit.get(commit) ?? byCommit.set(commit, []).get(commit))?.push({ ...logged, physical });
    }
  }
  return byCommit;
}

/** Commits that could stand in a gap, from mended journal files and from other databases. */
function donatedEntries({ journal, baseline }: Survey, donors: readonly Disk[]): JournalEntry[] {
  const mended = journal.files.flatMap(({ name, isSound }) => {
    const scanMended = (file: Source): JournalEntry[] => scanJournalFile(name, mendedReadings(file)[0] ?? file).entries;
    return isSound ? [] : (baseline.snapshot.readFile(name, scanMended) ?? []);
  });
  return [
    ...mended,
    ...donors.flatMap((disk) => scanJournal(newestBaseline(disk).snapshot, Number.POSITIVE_INFINITY).entries),
  ];
}

/** What the root's log knows about commits that touched items which have since been discarded. */
interface Discards {
  items: ReadonlySet<Physical>;
  commits: ReadonlyMap<number, ThinnedCommit>;
}

function discardsIn(logs: ReadonlyMap<number, JournalEvent[]>): Discards {
  const events = [...logs].sort(([a], [b]) => a - b).flatMap(([, some]) => some.map(({ event }) => event));
  const thinned = eventsOfType(events, "discard").flatMap(({ commits = [] }) => commits);
  return { items: new Set(everDiscarded(events)), commits: new Map(thinned.map((commit) => [commit[0], commit])) };
}

/** One commit from the logs. It is marked lossy where they are known to lack something that was not discarded. */
function fromLogs(before: Commit | undefined, events: JournalEvent[], discards: Discards): Commit {
  const whole = commitAfter(before, events);
  const [, last, id, rest] = discards.commits.get(whole.first) ?? [];
  if (id === undefined || last === undefined || id === whole.id)
    return events.length > 0 ? whole : { ...whole, lossy: true };
  const lossy = hashWithout(discards.items, events) !== rest || undefined;
  return { ...commitAfter(before, events, id), last, partial: true, lossy };
}

/** The commits of a gap, each from the first of the two sources that has it. */
function fill(
  before: Commit | undefined,
  to: number,
  donated: readonly JournalEntry[],
  logs: ReadonlyMap<number, JournalEvent[]>,
  discards: Discards,
): JournalEntry[] {
  const entries: JournalEntry[] = [];
  const known = [...logs.keys(), ...discards.commits.keys()].sort((a, b) => a - b);
  const byPrevious = new Map(donated.toReversed().map((entry) => [entry.commit.previous, entry]));
  for (let last = before; (last?.last ?? 0) < to; last = entries.at(-1)?.commit) {
    const events = logs.get((last?.last ?? 0) + 1) ?? [];
    const entry = byPrevious.get(last?.id ?? "");
    // At the end of the journal no later commit vouches for a donated one, so the logs must not contradict it.
    const lentTexts = new Set(entry?.events.map(({ json }) => json));
    const isAgreed = entry?.commit.first === (last?.last ?? 0) + 1 && events.every(({ json }) => lentTexts.has(json));
    const commit = fromLogs(last, events, discards);
    // Numbers that nothing speaks of become one empty commit, however many they are.
    if (events.length === 0 && !commit.partial)
      commit.last = Math.min(to, (known.find((number) => number > commit.first) ?? Infinity) - 1);
    commit.last = Math.max(commit.first, commit.last);
    entries.push(isAgreed ? entry : { commit, events });
  }
  return entries;
}

/** Makes commits that lack some of their events fit between their neighbours, and says so in each. */
function asPartial(
  entries: readonly JournalEntry[],
  next: Commit | undefined,
  isLossy: boolean,
  { items }: Discards,
): JournalEntry[] {
  return entries.map(({ commit, events }, at) => {
    const [marks, seals] = [{ ...commit.marks }, { ...commit.seals }];
    for (const [name, mark] of Object.entries(next?.marks ?? {}).filter(([, mark]) => mark <= commit.first)) {
      marks[name] = mark;
      if (next?.seals[name]) seals[name] = next.seals[name];
    }
    const isLast = at === entries.length - 1;
    // The name of a discarded item is never given out again.
    const lastPhysical = [...(isLast && !next ? items : [])].reduce(
      (a, b) => (indexOf(a) > indexOf(b) ? a : b),
      commit.lastPhysical,
    );
    const id = isLast && next ? next.previous : commit.id;
    return {
      commit: { ...commit, id, lastPhysical, marks, seals, partial: true, lossy: isLossy || undefined },
      events,
    };
  });
}

/** Commits below the lowest change folder have been folded. Any other gets the folder of its number. */
function filesFor(
  run: Run,
  { journal }: Survey,
  entries: readonly JournalEntry[],
  rebuilt: ReadonlySet<JournalEntry>,
): Map<string, Buffer> {
  const hasFolded = journal.files.some(({ name }) => name === FOLDED_JOURNAL);
  const lowest = changeFolders(run.disk)[0] ?? 1;
  const sound = new Set(journal.files.filter(({ isSound }) => isSound).flatMap((file) => file.entries));
  const folded = entries.filter(({ commit }) => commit.first < lowest && (hasFolded || lowest > 2));
  const files = new Map<string, Buffer>();
  const isFoldedDamaged = journal.files.some(({ name, isSound }) => name === FOLDED_JOURNAL && !isSound);
  if (folded.length > 0 && (isFoldedDamaged || folded.some((entry) => rebuilt.has(entry))))
    files.set(FOLDED_JOURNAL, Buffer.concat(folded.map(encodeEntry)));
  const damaged = new Set(journal.files.filter(({ isSound }) => !isSound).map(({ name }) => name));
  for (const entry of entries.slice(folded.length).reverse()) {
    const name = journalFile(entry.commit.first);
    if (!sound.has(entry) || damaged.has(name)) files.set(name, encodeEntry(entry));
  }
  return files;
}

/** Returns whether it changed anything. */
export async function repairJournal(
  run: Run,
  survey: Survey,
  found: readonly RawFinding[],
  donors: readonly Disk[],
): Promise<boolean> {
  if (!found.some(({ code }) => code.startsWith("journal-"))) return false;
  const { journal, end } = survey;
  const logs = eventsInLogs(survey);
  const donated = donatedEntries(survey, donors);
  // Where the chain breaks, either side may be the stranger.
  const isSuspect = ({ commit }: JournalEntry): boolean =>
    journal.unchained.some((change) => change === commit.first || change === commit.last + 1);
  const trusted = journal.entries.filter((entry) => !isSuspect(entry));
  const discards = discardsIn(logs);
  const areLogsHeard = !found.some(({ code }) => /^(log-(?!diverged)|child-missing|item-unknown)/.test(code));
  const rebuilt = new Set<JournalEntry>();
  const steps: string[] = [];
  for (const [from, to] of gapsIn(trusted, end)) {
    const [before, next] = [
      trusted.findLast(({ commit }) => commit.last < from),
      trusted.find(({ commit }) => commit.first > to),
    ];
    const entries = fill(before?.commit, to, donated, logs, discards);
    const last = entries.at(-1)?.commit;
    const isDonated = entries.every((entry) => donated.includes(entry));
    // The next commit vouches for these. The last ones are whole only if every log could be heard.
    const isVouched = next
      ? last?.id === next.commit.previous
      : areLogsHeard || entries.slice(-1).every((entry) => donated.includes(entry));
    const isProved = isVouched && !entries.some((entry) => entry.commit.lossy && !donated.includes(entry));
    const isMixed = journal.unchained.some((change) => change >= from && change <= to + 1);
    if ((next && last?.last !== to) || (!isProved && (isMixed || !run.options.acceptLoss))) return false;
    const isExact = isProved && (isDonated || !entries.some(({ commit }) => commit.partial));
    for (const entry of isExact ? entries : asPartial(entries, next?.commit, !isProved, discards)) rebuilt.add(entry);
    const how = `${isDonated ? "a mended or lent copy" : "the logs"}${isProved ? "" : ", and recorded the rest as lost"}`;
    steps.push(`Journal: rebuilt ${from === to ? `change ${from}` : `changes ${from} to ${to}`} from ${how}.`);
  }
  const entries = [...trusted, ...rebuilt].sort((a, b) => a.commit.first - b.commit.first);
  const files = filesFor(run, survey, entries, rebuilt);
  if (files.size === 0) return false;
  run.actions.push(...(steps.length > 0 ? steps : [`Journal: wrote ${[...files.keys()].join(", ")} again.`]));
  await run.replace(survey, files);
  return true;
}
