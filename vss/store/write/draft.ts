import { VssError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import type { Fingerprint } from "../format/digest.js";
import type { ItemEvent } from "../format/events.js";
import { absenceOf, applyEvent, type Facts, hasData } from "../format/facts.js";
import { dataFile, type Letter, logFile, otherLetter } from "../format/layout.js";
import { encodeListing, type Listing } from "../format/listing.js";
import { type LoggedEvent, layOutLog, logged, type SpooledPiece } from "../format/log-writer.js";
import type { Physical } from "../format/physical.js";
import type { LogEnd } from "../read/snapshot.js";
import type { Stage } from "./stage.js";

export function internalError(message: string): VssError {
  return new VssError("INTERNAL", `${message} Nothing was changed.`, {
    hint: "This is a fault in vss. Please report it.",
  });
}

/** What one transaction does to one item. */
export class Draft {
  readonly added: LoggedEvent[] = [];
  /** Oldest first. Each lacks only its change number, which comes from its event. */
  pieces: Array<Omit<SpooledPiece, "change">> = [];
  listing: Listing | undefined;
  /** The events that it had before, when its log is to be written anew. */
  kept: readonly ItemEvent[] | undefined;
  /** The content that was handed in, by version, to be checked against the events. */
  readonly stored = new Map<number, Fingerprint>();
  /** Versions that a repair knows to be damaged, and writes no content for. */
  missing: readonly number[] = [];
  isDataStaged = false;
  isJournalOnly = false;

  /** `end` is the log that is there now, if there is one to build on. */
  constructor(
    readonly physical: Physical,
    readonly facts: Facts,
    readonly end: LogEnd | undefined,
    /** The letter that the data file has now, if there is one. */
    private readonly oldLetter: Letter | undefined = end && hasData(end.facts) ? end.state.letter : undefined,
  ) {}

  get nextLetter(): Letter {
    return this.oldLetter ? otherLetter(this.oldLetter) : "a";
  }

  add(event: ItemEvent): void {
    this.added.push(logged(event));
    applyEvent(this.facts, event);
    if (event.type === "entry") this.listing?.apply(event);
  }

  /** No log is written whose events promise content that it does not hold. */
  private checkContent({ version, sha256 }: ItemEvent<"version">): void {
    const expected = absenceOf(this.facts, version) || this.missing.includes(version) ? undefined : sha256;
    if (this.stored.get(version)?.sha256 !== expected) {
      throw internalError(`The content given for version ${version} of ${this.physical} is not what its history says.`);
    }
  }

  async writeTo(stage: Stage, task: Task): Promise<void> {
    const { physical, facts, end, oldLetter } = this;
    if (this.isJournalOnly) return;
    const appendTo = this.kept ? undefined : end;
    const events = this.kept ? [...this.kept.map(logged), ...this.added] : this.added;
    const changes = new Map<number, number>();
    for (const { event } of events) {
      if (event.type !== "version") continue;
      this.checkContent(event);
      changes.set(event.version, event.change);
    }
    if (appendTo && JSON.stringify(facts.absent) !== JSON.stringify(appendTo.facts.absent)) {
      throw internalError(`Content of ${physical} can come or go only when its log is rewritten.`);
    }

    if (this.listing && (facts.listed === facts.commit || !appendTo)) {
      await stage.put(
        dataFile(physical, this.nextLetter),
        encodeListing(physical, facts.listed ?? 0, this.listing),
        task,
      );
      this.isDataStaged = true;
    }
    if (oldLetter && (this.isDataStaged || !hasData(facts))) stage.retire(dataFile(physical, oldLetter));

    const parts = layOutLog({
      physical,
      generation: appendTo?.state.generation ?? stage.number,
      offset: appendTo?.size ?? 0,
      chain: appendTo?.state ?? {},
      events,
      pieces: this.pieces.map(({ version, base, size, windows }) => {
        return { version, base, size, windows, change: changes.get(version) ?? end?.facts.newest?.change ?? 0 };
      }),
      letter: this.isDataStaged ? this.nextLetter : (oldLetter ?? "a"),
      facts,
    });
    if (appendTo) stage.patch(logFile(physical), appendTo.state.generation, appendTo.size, parts);
    else await stage.put(logFile(physical), parts, task);
  }
}
