// What was asked of the library and what it answered. Moments are positions in the trace.
import { bytesOf, hashOf } from "./content.js";
import type { Command, Outcome } from "./protocol.js";

export interface Attempt {
  actor: string;
  command: Command;
  /** A write made before the race, a command of the race, or a check after it. */
  phase: "before" | "race" | "after";
  start: number;
  /** Infinity while it runs. */
  end: number;
  outcome?: Outcome;
  /** A reply to one of its renames was lost. */
  lostReply?: boolean;
}

/** A version that some attempt tried to make. */
export interface Offer {
  attempt: Attempt;
  file: string;
  id: string;
  sha256: string;
}

/** The codes of failures that say that the change may stand. */
const IN_DOUBT = ["NOT_FLUSHED"];
const READING: Array<Command["kind"]> = ["read", "stream", "list", "names", "analyze"];

export const isWriting = ({ command }: Attempt) => !READING.includes(command.kind);
export const isDone = ({ outcome }: Attempt) => outcome?.status === "done";
export const resultOf = ({ outcome }: Attempt) => (outcome?.status === "done" ? outcome : undefined);
export const mayStand = ({ outcome }: Attempt) => outcome?.status !== "failed" || IN_DOUBT.includes(outcome.code);
export const isDoneBy = (attempt: Attempt, moment: number) => isDone(attempt) && attempt.end < moment;
export const versionOf = ({ attempt, file }: Offer) => resultOf(attempt)?.files?.[file]?.version;

const covers = (item: string, path: string) => path === item || path.startsWith(`${item}/`);

export class Ledger {
  readonly attempts: Attempt[] = [];
  readonly offers: Offer[] = [];
  readonly changes: Array<{ change: number; moment: number }> = [];
  /** What the search itself has damaged, by its path from the data folder. */
  readonly damages: Array<{ name: string; moment: number }> = [];

  begin(attempt: Attempt) {
    this.attempts.push(attempt);
    const { command } = attempt;
    if (!("files" in command)) return;
    for (const [name, content] of Object.entries(command.files))
      this.offers.push({
        attempt,
        file: `${command.project}/${name}`,
        id: content.id,
        sha256: hashOf(bytesOf(content)),
      });
  }

  /** The versions that had been acknowledged by then. */
  acknowledged(moment = Number.POSITIVE_INFINITY) {
    return this.offers.flatMap((offer) =>
      isDoneBy(offer.attempt, moment) ? [{ ...offer, version: versionOf(offer) ?? 0 }] : [],
    );
  }

  /** Zero if the file had no acknowledged version by then. */
  newest(file: string, moment?: number) {
    return Math.max(0, ...this.acknowledged(moment).flatMap((one) => (one.file === file ? [one.version] : [])));
  }

  /** The destroys and archives of a version, or without one of the whole path, that did not report failure. */
  private takers(path: string, version?: number) {
    return this.attempts.filter((attempt) => {
      const { command } = attempt;
      if (!("item" in command) || !covers(command.item, path) || !mayStand(attempt)) return false;
      const through = command.kind === "archive" ? command.through : undefined;
      return through === undefined || (version !== undefined && version <= through);
    });
  }

  restoresOf({ command: taker }: Attempt) {
    return this.attempts.filter(
      ({ command }) => taker.kind === "archive" && command.kind === "restore" && command.archive === taker.archive,
    );
  }

  /** Whether a command that ran over `span` may rightly have missed it. */
  mayBeGone(path: string, version: number | undefined, span: { start: number; end: number }) {
    return this.takers(path, version).some(
      (taker) => taker.start < span.end && !this.restoresOf(taker).some((restore) => isDoneBy(restore, span.start)),
    );
  }

  mustBeGone(path: string, { start, end }: Attempt) {
    return this.takers(path).some(
      (taker) =>
        isDoneBy(taker, start) && !this.restoresOf(taker).some((restore) => restore.start < end && mayStand(restore)),
    );
  }

  /** A writer that is under way when a repair ends may have read the damage, and carry it on. */
  private heals(fix: Attempt) {
    const isSpanned = this.attempts.some((other) => isWriting(other) && other.start < fix.end && other.end > fix.end);
    return fix.command.kind === "fix" && !isSpanned && resultOf(fix)?.findings?.every(({ repaired }) => repaired);
  }

  /** The damaged files that a command over this span may have met. */
  damagedDuring({ start, end }: { start: number; end: number }) {
    const isHealed = (moment: number) =>
      this.attempts.some((fix) => fix.start > moment && fix.end < start && this.heals(fix));
    return this.damages.filter(({ moment }) => moment < end && !isHealed(moment)).map(({ name }) => name);
  }
}
