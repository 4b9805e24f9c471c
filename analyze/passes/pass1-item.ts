// Pass 1 for one item: its log against itself and the journal, and every version against its SHA-256.

import { usingAsync } from "../../vss/base/cleanup.js";
import type { Task } from "../../vss/base/task.js";
import { buffered, NO_BYTES, type Source } from "../../vss/disk/byte-source.js";
import { hashOf } from "../../vss/store/format/digest.js";
import { eventsOfType, type ItemEvent, kindOf } from "../../vss/store/format/events.js";
import { absenceOf, type Facts, factsFrom, hasData, storedVersions } from "../../vss/store/format/facts.js";
import { dataFile, type Letter, logFile, otherLetter } from "../../vss/store/format/layout.js";
import { decodeListing, Listing } from "../../vss/store/format/listing.js";
import type { LoggedEvent } from "../../vss/store/format/log-writer.js";
import type { Physical } from "../../vss/store/format/physical.js";
import { rebuildVersions } from "../../vss/store/inspect/rebuild-versions.js";
import { type LogScan, scanLog } from "../../vss/store/inspect/scan-log.js";
import type { VersionEvent } from "../../vss/store/read/read-version.js";
import type { Snapshot } from "../../vss/store/read/snapshot.js";
import { type Code, describeNumbers, type RawFinding } from "./findings.js";
import type { SurveyedItem } from "./survey.js";

export interface ItemQuestion {
  physical: Physical;
  /** The item's events in the journal, up to the baseline change. */
  journalled: readonly LoggedEvent[];
  last: number;
  /** Whether the journal has all the events of that commit. */
  isJournalled(commit: number): boolean;
  /** The item's files that were seen in its folder. */
  files: readonly string[];
  isProved: boolean;
}

export interface ItemAnswer {
  item: SurveyedItem;
  found: RawFinding[];
  versions: number;
  bytes: number;
  /** The last commit in its log. */
  newestCommit: number;
}

/** The journal's word stands wherever it has one. */
function mergeHistories(
  { journalled, isJournalled }: Pick<ItemQuestion, "journalled" | "isJournalled">,
  logged: readonly LoggedEvent[],
): LoggedEvent[] {
  const onlyLogged = logged.filter(({ event }) => !isJournalled(event.commit));
  if (onlyLogged.length === 0) return [...journalled];
  const commits = new Set(journalled.map(({ event }) => event.commit));
  return [...journalled, ...onlyLogged.filter(({ event }) => !commits.has(event.commit))].sort(
    (a, b) => a.event.commit - b.event.commit,
  );
}

/** Says where a copy may still lie. */
function whereCopyMayLie({ version, user, machine, source, time }: VersionEvent): string {
  return `Version ${version} was checked in by ${user} on ${machine}${source ? ` from ${source}` : ""} at ${new Date(time).toISOString()}.`;
}

export function logProblem(
  physical: Physical,
  scan: LogScan,
  history: readonly LoggedEvent[],
  logged: readonly LoggedEvent[],
): [Code, string] | undefined {
  const [bad] = scan.bad;
  if (bad && (scan.state || scan.bad.length > 1))
    return ["log-damaged", `The log is damaged at bytes ${bad.start} to ${bad.end}.`];
  if (!scan.state)
    return ["log-cut-short", `The log is cut short or damaged at its end${bad ? `, from byte ${bad.start}` : ""}.`];
  if (scan.header?.name !== physical) return ["log-diverged", `The log is that of another item, ${scan.header?.name}.`];
  const differs = history.findIndex(({ json }, at) => logged[at]?.json !== json);
  if (differs >= logged.length) {
    return [
      "log-behind",
      `The log lacks change ${history[differs]?.event.commit}: it was cut short or replaced by an older copy.`,
    ];
  }
  if (differs >= 0 || logged.length > history.length) {
    return [
      "log-diverged",
      `The log and the journal disagree from change ${logged[differs < 0 ? history.length : differs]?.event.commit} on.`,
    ];
  }
  return scan.addsUp
    ? undefined
    : ["log-totals", "The summary at the end of the log is not what its records add up to."];
}

class ItemCheck {
  readonly found: RawFinding[] = [];
  versions = 0;
  bytes = 0;

  constructor(
    private readonly view: Snapshot,
    private readonly question: ItemQuestion,
    private readonly task: Task,
  ) {}

  report(code: Code, message: string, file = logFile(this.question.physical)): void {
    this.found.push({ code, message, physical: this.question.physical, file });
  }

  private file(letter: Letter): string {
    return dataFile(this.question.physical, letter);
  }

  private exists(letter: Letter): boolean {
    const name = this.file(letter);
    return !this.view.files.isRetired(name) && this.view.sizeOf(name) !== undefined;
  }

  reportExtra(letters: readonly Letter[]): void {
    for (const letter of letters) {
      if (!this.question.files.includes(this.file(letter)) || !this.exists(letter)) continue;
      this.report("data-extra", `${this.file(letter)} is a data file that the log does not name.`, this.file(letter));
    }
  }

  /** `letter` is undefined when the log cannot say. */
  list(facts: Facts, letter: Letter | undefined): Listing | undefined {
    const { physical } = this.question;
    const read = (which: Letter): Listing | undefined =>
      this.view.readFile(this.file(which), (file) => decodeListing(file, physical, facts.listed), which === letter);
    const stored = letter ? read(letter) : (read("a") ?? read("b"));
    if (letter && stored) this.reportExtra([otherLetter(letter)]);
    else if (letter && read(otherLetter(letter))) this.wrongLetter(letter);
    else if (!stored)
      this.report("list-damaged", "The project's list is missing, damaged or out of date.", this.file(letter ?? "a"));
    return stored;
  }

  private wrongLetter(letter: Letter): void {
    this.report(
      "data-wrong-letter",
      `The data file lies under ${this.file(otherLetter(letter))}, and the log names ${this.file(letter)}.`,
      this.file(letter),
    );
  }

  private async newestProblem(newest: VersionEvent, letter: Letter | undefined): Promise<void> {
    const other = letter && this.view.files.open(this.file(otherLetter(letter)), false);
    if (letter && other && (await usingAsync(other, () => hashOf(other, this.task))) === newest.sha256)
      return this.wrongLetter(letter);
    const there = (letter ? [letter] : (["a", "b"] as const)).find((which) => this.exists(which));
    const problem = there ? "does not match its SHA-256" : "is missing";
    const file = this.file(there ?? letter ?? "a");
    this.report(
      there ? "data-damaged" : "data-missing",
      `The data file, which holds version ${newest.version}, ${problem}. ${whereCopyMayLie(newest)}`,
      file,
    );
  }

  async content(
    events: readonly ItemEvent[],
    facts: Facts,
    log: Source,
    scan: LogScan | undefined,
    letter: Letter | undefined,
  ): Promise<void> {
    const { view, question } = this;
    const versions = storedVersions(events, facts);
    for (const { size } of versions.filter(({ commit }) => commit <= question.last)) {
      this.versions++;
      this.bytes += size;
    }
    const toProve = question.isProved && letter ? [] : versions;
    const letters: Letter[] = letter ? [letter] : ["a", "b"];
    const file = (which: Letter): string => this.file(which);
    function* candidates({ version, size }: VersionEvent): Generator<Source> {
      for (const which of version === facts.version ? letters : []) {
        const data = view.files.open(file(which), which === letter && size > 0);
        if (data) yield data;
      }
    }
    const pieces = scan?.pieces.map((piece) => ({ piece, log })) ?? [];
    const damaged: VersionEvent[] = [];
    for await (const { event, content, piece } of rebuildVersions(
      { physical: question.physical, versions: toProve, pieces, candidates, scratch: view.disk.scratch },
      this.task,
    )) {
      const isNewest = event.version === facts.version;
      // An empty version is known by its hash, but readers still look for its delta, or at its data file if there is one.
      const isEmptyButWrong = event.size === 0 && (isNewest ? letter && view.sizeOf(file(letter)) : !piece);
      if (content && !isEmptyButWrong) continue;
      if (isNewest) await this.newestProblem(event, letter);
      else damaged.push(event);
    }
    const isMerelyMisnamed = this.found.some(({ code }) => code === "data-wrong-letter");
    if (damaged[0] && !isMerelyMisnamed) {
      const numbers = describeNumbers(damaged.map(({ version }) => version));
      this.report(
        "version-damaged",
        `${damaged.length > 1 ? "Versions" : "Version"} ${numbers} cannot be rebuilt. ${whereCopyMayLie(damaged[0])}`,
      );
    }
    if (letter && !isMerelyMisnamed) this.reportExtra(hasData(facts) ? [otherLetter(letter)] : ["a", "b"]);
    const lost = eventsOfType(events, "version").filter(({ version }) => absenceOf(facts, version)?.reason === "lost");
    if (lost.length > 0)
      this.report("versions-lost", `Recorded as lost: version ${describeNumbers(lost.map(({ version }) => version))}.`);
  }
}

/** `view` may be later than the baseline change. Then the content is checked as it is now, and the history as it was. */
export function checkItem(view: Snapshot, question: ItemQuestion, task: Task): Promise<ItemAnswer> {
  const { physical, last } = question;
  const check = new ItemCheck(view, question, task);
  const file = view.files.open(logFile(physical));
  return usingAsync(file ?? NO_BYTES, async () => {
    const log = buffered(file ?? NO_BYTES);
    const scan = file && scanLog(log, physical, question.journalled);
    const isOwn = scan !== undefined && (scan.header?.name ?? physical) === physical;
    const [logged, later] = [
      isOwn ? scan.events.filter(({ event }) => event.commit <= last) : [],
      isOwn ? scan.events.filter(({ event }) => event.commit > last) : [],
    ];
    const history = mergeHistories(question, logged);
    const problem = scan
      ? logProblem(physical, scan, history, logged)
      : (["log-missing", "The log is missing."] as const);
    if (problem) check.report(problem[0], problem[1]);

    const now = [...history, ...later].map(({ event }) => event);
    const factsNow = problem || !scan?.state ? factsFrom(kindOf(now), now) : scan.state.facts;
    const letter =
      !problem || (problem[0] === "log-damaged" && scan?.state?.facts.commit === factsNow.commit)
        ? scan?.state?.letter
        : undefined;
    const stored = factsNow.kind === "project" ? check.list(factsNow, letter) : undefined;
    if (factsNow.kind === "file") await check.content(now, factsNow, log, isOwn ? scan : undefined, letter);

    const events = (scan?.addsUp && scan.bad.length === 0 && logged.length > 0 ? logged : history).map(
      ({ event }) => event,
    );
    const facts = !problem && later.length === 0 ? factsNow : factsFrom(kindOf(events), events);
    const listing = facts.kind === "project" ? Listing.from(events) : undefined;
    const item = { physical, history, events, facts, listing, stored: later.length === 0 ? stored : undefined };
    return {
      item,
      found: check.found,
      versions: check.versions,
      bytes: check.bytes,
      newestCommit: later.at(-1)?.event.commit ?? 0,
    };
  });
}
