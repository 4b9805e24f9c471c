// Holds every answer in the ledger against what had been acknowledged when it was asked for.
import { DAMAGE_CODES } from "./damage.js";
import { type Attempt, isDone, isDoneBy, isWriting, type Ledger, mayStand, resultOf, versionOf } from "./ledger.js";
import { BACKUP, type Outcome, type Version } from "./protocol.js";
import { describeCommand } from "./trace.js";
import { MOST_CALLS } from "./world.js";

/** The worst first. */
export const RULES = {
  lost: "every acknowledged version reads back",
  "wrong-bytes": "no read gives other bytes than were checked in",
  unsound: "Analyze finds nothing but notes in the end",
  "same-change": "no change number is acknowledged twice",
  "failed-but-made": "a write that reported failure changed nothing",
  torn: "a change to several files is whole",
  backup: "an acknowledged backup is sound, and holds what came before it",
  stuck: "once all actors have ended, the next command just works",
  stale: "a command that starts after an acknowledgement sees it",
  "false-damage": "nothing reports damage that is not there",
  "foreign-error": "only VssErrors are thrown",
  endless: "every command ends",
  refused: "a command that nothing gets in the way of succeeds",
};

export interface Violation {
  rule: keyof typeof RULES;
  message: string;
  attempt: Attempt;
}

type Breach = [rule: Violation["rule"], why: string];

const ABSENT = ["NOT_FOUND", "NO_SUCH_VERSION", "ARCHIVED", "DESTROYED"];

const isOfBackup = ({ command }: Attempt) => "folder" in command && command.folder === BACKUP;

class Judge {
  /** What was acknowledged before this moment must be seen. */
  private readonly since: number;

  constructor(
    private readonly ledger: Ledger,
    private readonly attempt: Attempt,
  ) {
    const backup = ledger.attempts.findLast((one) => one.command.kind === "backup" && isDoneBy(one, attempt.start));
    this.since = isOfBackup(attempt) && backup ? backup.start : attempt.start;
  }

  /** A miss in the race may be a stale cache. One by a fresh client afterwards is a loss. */
  private get missing() {
    return this.attempt.phase === "after" ? "lost" : "stale";
  }

  private mayBeGone(path: string, version?: number) {
    return this.ledger.mayBeGone(path, version, { start: this.since, end: this.attempt.end });
  }

  /** Where a content turned out to lie, also if its writer never learnt. */
  private placeOf(file: string, sha256: Version["sha256"]) {
    const offer = this.ledger.offers.find((one) => one.sha256 === sha256);
    const found = this.ledger.attempts.findLast(
      (one) => one.phase === "after" && one.command.kind === "read" && resultOf(one)?.files?.[file]?.sha256 === sha256,
    )?.command;
    return (offer && versionOf(offer)) ?? (found?.kind === "read" ? found.at : undefined);
  }

  private *seen(file: string, { version, sha256 }: Version, at?: number): Generator<Breach> {
    const { ledger, attempt } = this;
    const offer = ledger.offers.find((one) => one.sha256 === sha256 && one.file === file);
    if (!offer) return yield ["wrong-bytes", `${file} has content that nobody gave it`];
    if (!mayStand(offer.attempt)) yield ["failed-but-made", `${file} holds ${offer.id}, whose write failed`];
    const place = this.placeOf(file, sha256);
    const number = at ?? version ?? place;
    const owner = ledger
      .acknowledged()
      .find((one) => one.file === file && one.version === number && one.id !== offer.id);
    const rule = attempt.phase === "after" ? "lost" : "wrong-bytes";
    if (owner) yield [rule, `version ${number} of ${file} holds ${offer.id}, not ${owner.id}`];
    else if (place !== undefined && place !== number)
      yield ["wrong-bytes", `${offer.id} is both version ${place} and version ${number} of ${file}`];
    const newest = ledger.newest(file, this.since);
    if (at === undefined && number !== undefined && number < newest)
      yield [this.missing, `${file} is at version ${number}, after ${newest} was acknowledged`];
    if (!isOfBackup(attempt) && ledger.mustBeGone(file, attempt)) yield ["stale", `${file} should be gone`];
  }

  private *listing(files: Record<string, Version>): Generator<Breach> {
    const { ledger } = this;
    for (const file of new Set(ledger.acknowledged(this.since).map((one) => one.file)))
      if (!files[file] && !this.mayBeGone(file)) yield [this.missing, `${file} is not listed`];
    for (const writer of ledger.attempts) {
      const offers = ledger.offers.filter(({ attempt }) => attempt === writer);
      const shown = offers.map(({ file, sha256 }) => {
        const place = this.placeOf(file, sha256);
        if (files[file]?.sha256 === sha256) return true;
        // A version that is archived, or cannot be read, may be there without its place being known.
        if (place === undefined) return this.isAccountedFor(file) ? false : undefined;
        return (files[file]?.version ?? 0) >= place;
      });
      if (shown.includes(true) && shown.includes(false)) yield ["torn", `only part of ${offers.map(({ id }) => id)}`];
    }
  }

  private isAccountedFor(file: string) {
    const reads = this.ledger.attempts.filter(
      (one) => one.phase === "after" && one.command.kind === "read" && one.command.file === file && !isOfBackup(one),
    );
    const byVersion = new Map(reads.map((one) => ["at" in one.command && one.command.at, one]));
    return [...byVersion.values()].every(isDone);
  }

  private *names(names: string[]): Generator<Breach> {
    for (const writer of this.ledger.attempts) {
      if (!("name" in writer.command)) continue;
      const { name } = writer.command;
      if (names.includes(name) && !mayStand(writer)) yield ["failed-but-made", `${name} exists`];
      if (!names.includes(name) && isDoneBy(writer, this.since)) yield [this.missing, `${name} is missing`];
    }
  }

  private *done({ files = {}, names, asOf, findings = [] }: Outcome & { status: "done" }): Generator<Breach> {
    const { ledger, attempt } = this;
    const { command, phase } = attempt;
    const at = "at" in command ? command.at : undefined;
    if (!isWriting(attempt)) for (const [file, version] of Object.entries(files)) yield* this.seen(file, version, at);
    if (command.kind === "list") yield* this.listing(files);
    if (names) yield* this.names(names);
    const missed = ledger.changes.findLast(({ change, moment }) => moment < this.since && asOf && change > asOf);
    if (missed) yield [this.missing, `it stands at change ${asOf}, after ${missed.change} was acknowledged`];
    for (const { change, moment } of ledger.changes) {
      const isOwn = moment > attempt.start && moment < attempt.end && isWriting(attempt);
      if (isOwn && ledger.changes.some((other) => other.change === change && other.moment < moment))
        yield ["same-change", `change ${change}`];
    }
    // A writing mode that has lost the lock examines a database that moves, and what it does about that shows later.
    if (command.kind !== "analyze" && phase === "race") return;
    const isExpected = (code: string) =>
      DAMAGE_CODES.includes(code) &&
      (command.kind === "fix" || (phase === "race" && ledger.damagedDuring(attempt).length > 0));
    for (const { code, message, file, path } of findings)
      if (!isExpected(code))
        yield [phase === "after" ? "unsound" : "false-damage", `${code} ${file ?? path}: ${message}`];
  }

  private isDisturbed() {
    const { start, end, lostReply } = this.attempt;
    return lostReply || this.ledger.attempts.some((one) => one !== this.attempt && one.start < end && one.end > start);
  }

  /** Whether the command is about something that need not be there. */
  private isInVain(code: string) {
    const { command } = this.attempt;
    if ("file" in command) return this.mayBeGone(command.file, command.at);
    if ("project" in command) {
      const hasLostBase = (name: string) => code === "ARCHIVED" && this.mayBeGone(`${command.project}/${name}`, 1);
      return this.mayBeGone(command.project) || Object.keys(command.files).some(hasLostBase);
    }
    if (command.kind !== "restore") return false;
    return !this.ledger.attempts.some((one) => isDone(one) && this.ledger.restoresOf(one).includes(this.attempt));
  }

  /** A write may stop at a file that is damaged under it. A read must do without. */
  private meetsRealDamage(message: string) {
    return isWriting(this.attempt) && this.ledger.damagedDuring(this.attempt).some((name) => message.includes(name));
  }

  private *failed({ code, message, isVssError }: Outcome & { status: "failed" }): Generator<Breach> {
    const { attempt } = this;
    const why = `${code}: ${message}`;
    const isDamage = code === "DAMAGED" || code === "LOST";
    const isAfter = attempt.phase === "after";
    if (!isVssError) yield ["foreign-error", why];
    else if (!isDamage && this.isInVain(code)) return;
    else if (isDamage && !isAfter && this.meetsRealDamage(message)) return;
    else if (isAfter && (isWriting(attempt) || attempt.command.kind === "analyze")) {
      if (isDamage || !attempt.lostReply) yield ["stuck", why];
    } else if (isAfter) yield ["lost", why];
    else if (isDamage) yield ["false-damage", why];
    else if (ABSENT.includes(code)) yield ["stale", why];
    else if (!this.isDisturbed()) yield ["refused", why];
  }

  *breaches(): Generator<Breach> {
    const { outcome, start, end } = this.attempt;
    if (outcome?.status === "done") yield* this.done(outcome);
    else if (outcome?.status === "failed") yield* this.failed(outcome);
    else if (end - start > MOST_CALLS) yield ["endless", `it had not ended after ${MOST_CALLS} calls`];
  }
}

export function judge(ledger: Ledger): Violation[] {
  const violations = ledger.attempts
    .filter(({ phase }) => phase !== "before")
    .flatMap((attempt) =>
      [...new Judge(ledger, attempt).breaches()].map(([rule, why]): Violation => {
        const { actor, command, start, end } = attempt;
        const message = `${actor} at ${start}-${end}, ${describeCommand(command)}: ${why}`;
        return { rule: isOfBackup(attempt) ? "backup" : rule, message, attempt };
      }),
    );
  const order = Object.keys(RULES);
  return violations.sort((a, b) => order.indexOf(a.rule) - order.indexOf(b.rule));
}
