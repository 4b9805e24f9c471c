// Repairs an item's log and data file. Where the log can be kept as it is, or mended back to what it was, it is.
// Otherwise it is written anew from the item's history and the content that can be proved.

import { usingAsync } from "../../vss/base/cleanup.js";
import { VssError } from "../../vss/base/errors.js";
import { buffered, NO_BYTES, readAll, type Source } from "../../vss/disk/byte-source.js";
import { kindOf } from "../../vss/store/format/events.js";
import { absenceOf, factsFrom, hasData } from "../../vss/store/format/facts.js";
import { dataFile, type Letter, logFile, otherLetter } from "../../vss/store/format/layout.js";
import { encodeListing, Listing } from "../../vss/store/format/listing.js";
import { ROOT } from "../../vss/store/format/physical.js";
import { scanLog } from "../../vss/store/inspect/scan-log.js";
import type { Snapshot } from "../../vss/store/read/snapshot.js";
import type { VersionContent } from "../../vss/store/read/walk-versions.js";
import type { Transaction } from "../../vss/store/write/transaction.js";
import { type Code, describeNumbers } from "../passes/findings.js";
import { logProblem } from "../passes/pass1-item.js";
import type { SurveyedItem } from "../passes/survey.js";
import { mendedReadings } from "./mend/records.js";
import { type DamagedFile, fromLetter, type Salvager } from "./salvage.js";

export const ITEM_CODES: ReadonlySet<Code> = new Set<Code>([
  ...(["log-missing", "log-damaged", "log-cut-short", "log-behind", "log-diverged", "log-totals"] as const),
  ...(["version-damaged", "versions-lost", "data-missing", "data-damaged", "data-wrong-letter", "data-extra"] as const),
  ...(["list-damaged", "list-mismatch"] as const),
]);

export interface ItemRepair {
  /** What it does, in words. */
  steps: string[];
  stage(tx: Transaction): Promise<void>;
}

/** What could be made of one reading of the log. */
interface Assessment {
  reading: number;
  problem: Code | undefined;
  letter: Letter | undefined;
  missing: number[];
  /** It holds events that the journal does not. */
  knowsMore: boolean;
  /** Versions that came from elsewhere than their own delta, with how. */
  found: Map<number, string>;
}

export class ItemRepairer {
  constructor(
    private readonly snapshot: Snapshot,
    private readonly salvager: Salvager,
    private readonly item: SurveyedItem,
    private readonly acceptLoss: boolean,
    /** Where its log lies, if that is under another item's name. */
    private readonly strayLog?: string,
  ) {}

  /** Reading 0 is the log as it lies there, and the others are mended. */
  private withReadings<T>(use: (readings: Source[]) => Promise<T>): Promise<T> {
    const file = this.snapshot.files.open(this.strayLog ?? logFile(this.item.physical)) ?? NO_BYTES;
    return usingAsync(file, () => {
      const log = buffered(file);
      const mended = mendedReadings(log).map(buffered);
      return use([log, ...(this.strayLog && mended.length === 0 ? [log] : mended)]);
    });
  }

  private damaged(log: Source): DamagedFile {
    const { physical, history } = this.item;
    const events = history.map(({ event }) => event);
    return { physical, events, facts: factsFrom(kindOf(events), events), log, scan: scanLog(log, physical, history) };
  }

  private async assess(log: Source, reading: number): Promise<Assessment> {
    const damaged = this.damaged(log);
    const problem = logProblem(damaged.physical, damaged.scan, this.item.history, damaged.scan.events)?.[0];
    const journalled = new Set(this.item.history.map(({ json }) => json));
    const knowsMore =
      damaged.scan.header?.name === damaged.physical && damaged.scan.events.some(({ json }) => !journalled.has(json));
    const assessment: Assessment = {
      knowsMore,
      reading,
      problem,
      letter: damaged.scan.state?.letter,
      missing: [],
      found: new Map(),
    };
    for await (const { event, content, how } of this.salvager.versions(damaged)) {
      if (!content) assessment.missing.push(event.version);
      else if (how) assessment.found.set(event.version, how);
    }
    return assessment;
  }

  private has(letter: Letter): boolean {
    return this.snapshot.sizeOf(dataFile(this.item.physical, letter)) !== undefined;
  }

  /** Undefined when nothing would be gained. */
  async plan(): Promise<ItemRepair | undefined> {
    const best = await this.withReadings(async (readings) => {
      let best: Assessment | undefined;
      for (const [reading, log] of [...readings.entries()].slice(readings.length > 1 ? 1 : 0)) {
        const one = await this.assess(log, reading);
        if (!best || one.missing.length < best.missing.length) best = one;
        if (one.missing.length === 0) break;
      }
      return best;
    });
    if (!best) return undefined;
    const { facts } = this.damaged(NO_BYTES);
    const unexplained = best.missing.filter((version) => !absenceOf(facts, version));
    // Its log may be the better witness, and what only that knows would be lost.
    if (best.knowsMore && !this.acceptLoss) return undefined;
    const isOlderFound = [...best.found.keys()].some(
      (version) => version !== facts.version || absenceOf(facts, version),
    );
    // The root's log takes this very commit's event, so it cannot also be replaced by its mended self.
    const mustRewrite =
      best.problem ||
      isOlderFound ||
      (this.acceptLoss && unexplained.length > 0) ||
      (best.reading > 0 && this.item.physical === ROOT);
    return mustRewrite || !best.letter ? this.rewrite(best, unexplained) : this.inPlace(best, best.letter);
  }

  private inPlace({ reading, found, missing }: Assessment, letter: Letter): ItemRepair | undefined {
    const { physical } = this.item;
    const { facts, events } = this.damaged(NO_BYTES);
    const how = found.get(facts.version);
    const list =
      facts.kind === "project" ? encodeListing(physical, facts.listed ?? 0, Listing.from(events)) : undefined;
    const isListWrong =
      list && !this.snapshot.readFile(dataFile(physical, letter), (file) => readAll(file).equals(list));
    const isDataWrong =
      how !== undefined && how !== fromLetter(letter) && (facts.newest?.size !== 0 || this.has(letter));
    // While anything is missing, a stray data file may be all that is left of it.
    const spare = missing.some((version) => !absenceOf(facts, version))
      ? []
      : hasData(facts)
        ? [otherLetter(letter)]
        : (["a", "b"] as const);
    const extra = spare.filter((which) => this.has(which));
    const steps = [
      ...(reading > 0 ? ["mended its log"] : []),
      ...(isListWrong ? ["rebuilt its list from its log"] : []),
      ...(isDataWrong ? [`restored version ${facts.version} ${how}`] : []),
      ...extra.map((which) => `removed the stray ${physical}.${which}`),
    ];
    const stage = (tx: Transaction): Promise<void> =>
      this.withReadings(async (readings) => {
        const log = readings[reading] ?? NO_BYTES;
        if (reading > 0) await tx.stage.put(logFile(physical), log, tx.task);
        if (isListWrong) await tx.stage.put(dataFile(physical, letter), list, tx.task);
        for await (const { content } of isDataWrong ? this.salvager.versions(this.damaged(log)) : []) {
          if (!content) throw vanished(physical);
          await tx.stage.put(dataFile(physical, letter), await content(), tx.task);
          break;
        }
        for (const which of extra) tx.stage.retire(dataFile(physical, which));
      });
    return steps.length > 0 ? { steps, stage } : undefined;
  }

  private rewrite({ reading, problem, found, missing, letter }: Assessment, unexplained: number[]): ItemRepair {
    const { physical } = this.item;
    const { facts } = this.damaged(NO_BYTES);
    const lost = this.acceptLoss ? unexplained : [];
    const inPlace = (["a", "b"] as const).find(
      (which) => found.get(facts.version) === fromLetter(which) && hasData(facts),
    );
    const byHow = new Map<string, number[]>();
    for (const [version, how] of found)
      if (version !== facts.version || !inPlace) byHow.set(how, [...(byHow.get(how) ?? []), version]);
    const steps = [
      ...(problem ? ["wrote its log anew from its history"] : reading > 0 ? ["mended its log"] : []),
      ...[...byHow].map(([how, versions]) => `restored version ${describeNumbers(versions)} ${how}`),
      ...(lost.length > 0 ? [`recorded version ${describeNumbers(lost)} as lost`] : []),
    ];
    const stage = (tx: Transaction): Promise<void> =>
      this.withReadings(async (readings) => {
        const damaged = this.damaged(readings[reading] ?? NO_BYTES);
        const { salvager } = this;
        tx.adopt(
          physical,
          damaged.events,
          inPlace ?? [letter ?? "a", otherLetter(letter ?? "a")].find((which) => this.has(which)),
        );
        for (const version of lost) tx.record(physical, { type: "absent", from: version, to: version, reason: "lost" });
        async function* contents(): AsyncGenerator<VersionContent> {
          for await (const { event, content } of salvager.versions(damaged)) {
            const { version } = event;
            if (!content && !missing.includes(version)) throw vanished(physical);
            if (!content || missing.includes(version)) continue;
            if (absenceOf(facts, version)) tx.record(physical, { type: "present", from: version, to: version });
            yield { version, content: await content() };
          }
        }
        const waiting = damaged.scan.pieces
          .filter(
            ({ version, base, start, span }) =>
              missing.includes(version) &&
              base > version &&
              !damaged.scan.bad.some((bad) => bad.start < start + span && bad.end > start),
          )
          .map((piece) => ({ piece, log: damaged.log }));
        await tx.rewrite(physical, contents(), { keepData: inPlace !== undefined, missing, waiting });
      });
    return { steps, stage };
  }
}

function vanished(physical: string): VssError {
  return new VssError("FILE_CHANGED", `A copy that ${physical} was to be repaired from has changed meanwhile.`, {
    hint: "Run the repair again.",
  });
}
