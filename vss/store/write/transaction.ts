import type { Task } from "../../base/task.js";
import type { Source } from "../../disk/byte-source.js";
import { FORMAT } from "../data-folder/format-version.js";
import { type Digest, digestOf } from "../format/digest.js";
import {
  type EventBody,
  everDiscarded,
  type ItemEvent,
  isEvent,
  type Kind,
  kindOf,
  type Stamp,
  type TableName,
  type ThinnedCommit,
} from "../format/events.js";
import { type Facts, factsFrom, hasData, noFacts, type VersionSummary } from "../format/facts.js";
import { commitAfter, hashWithout, type JournalEntry, type JournalEvent } from "../format/journal.js";
import { dataFile, type Letter, logFile } from "../format/layout.js";
import { Listing } from "../format/listing.js";
import { indexOf, type Physical, physicalAt, ROOT } from "../format/physical.js";
import { encodeTable, type Table, tableFiles } from "../format/tables.js";
import type { Snapshot } from "../read/snapshot.js";
import type { View } from "../read/view.js";
import type { VersionContent } from "../read/walk-versions.js";
import { Draft, internalError } from "./draft.js";
import type { Stage } from "./stage.js";
import { type HistoryOptions, stageHistory, stageVersion } from "./stage-content.js";
import { stageDerived } from "./stage-derived.js";

/** Who makes a change, and when. */
export type Author = Pick<Stamp, "user" | "machine" | "time" | "comment">;

/** For an event that is brought in from another history: anything but the commit can be its own. */
export type OwnStamp = Partial<Omit<Stamp, "commit">>;

export type NewVersion = Omit<EventBody<"version">, "type" | "version" | keyof Digest>;

/**
 * The only way to change a database. It collects events and content, shows them as a View, and becomes one commit.
 * It knows nothing of names, rights or check-outs: those rules are the repository's.
 */
export class Transaction implements View {
  private readonly drafts = new Map<Physical, Draft>();
  private readonly tables = new Map<TableName, unknown>();
  private nextIndex: number;

  /** `base` is undefined only for the first commit. In a dry run no content is staged. */
  constructor(
    readonly stage: Stage,
    private readonly base: Snapshot | undefined,
    readonly author: Author,
    readonly task: Task,
    readonly isDryRun = false,
  ) {
    this.nextIndex = base ? indexOf(base.head.commit.lastPhysical) + 1 : 0;
  }

  /** The number of this change. */
  get change(): number {
    return this.stage.number;
  }

  /** The database without this transaction. */
  get snapshot(): Snapshot {
    if (!this.base) throw internalError("A new database has nothing to read.");
    return this.base;
  }

  get isEmpty(): boolean {
    return [...this.drafts.values()].every((draft) => draft.added.length === 0);
  }

  facts(item: Physical): Facts {
    return this.drafts.get(item)?.facts ?? this.snapshot.facts(item);
  }

  events(item: Physical): readonly ItemEvent[] {
    const draft = this.drafts.get(item);
    const before = draft?.kept ?? (draft && !draft.end ? [] : this.snapshot.events(item));
    return [...before, ...(draft?.added.map(({ event }) => event) ?? [])];
  }

  listing(project: Physical): Listing {
    return this.drafts.get(project)?.listing ?? this.snapshot.listing(project);
  }

  newest(file: Physical): VersionSummary {
    return this.drafts.get(file)?.facts.newest ?? this.snapshot.newest(file);
  }

  table<T>(table: Table<T>): T {
    const value = this.tables.get(table.name);
    return value !== undefined && table.shape(value) ? value : this.snapshot.table(table);
  }

  private draft(item: Physical): Draft {
    let draft = this.drafts.get(item);
    if (!draft) {
      const end = this.snapshot.logEnd(item);
      draft = new Draft(item, Object.assign(noFacts(end.facts.kind), end.facts), end);
      this.drafts.set(item, draft);
    }
    return draft;
  }

  /** Gives out the next physical name. A project's first event must be `create`. */
  create(kind: Kind): Physical {
    const physical = physicalAt(this.nextIndex++);
    this.stage.claim(physical);
    const draft = new Draft(physical, noFacts(kind), undefined);
    if (kind === "project") draft.listing = new Listing();
    this.drafts.set(physical, draft);
    return physical;
  }

  /** The version number for a project's events: one more for each change that alters its list. */
  projectVersion(project: Physical): number {
    const { version, listed } = this.facts(project);
    return listed === this.change ? version : version + 1;
  }

  record(item: Physical, body: EventBody, own?: OwnStamp): void {
    const { time, user, machine, comment } = this.author;
    // Only history shows a comment, and the other events would repeat it for every file.
    const shown = COMMENTED.has(body.type) && comment ? comment : undefined;
    const stamp = { commit: this.change, change: this.change, time, user, machine, comment: shown };
    const event: ItemEvent = Object.assign({}, body, stamp, own);
    event.commit = this.change;
    if (!isEvent(event)) throw internalError(`An event of ${item} could not be read back: ${JSON.stringify(event)}.`);
    const draft = this.draft(item);
    const before = draft.facts.version;
    if (event.type === "version" && before > 0 && event.version > before + 1) event.follows = before;
    if (event.type === "entry") draft.listing ??= new Listing(this.snapshot.listing(item).unsorted());
    draft.add(event);
  }

  /** Stores `content` as the file's next version. */
  async addVersion(file: Physical, content: Source, about: NewVersion, own?: OwnStamp): Promise<VersionSummary> {
    const draft = this.draft(file);
    const version = draft.facts.version + 1;
    const digest = this.isDryRun
      ? await digestOf(content, this.task)
      : await stageVersion(this.stage, this.snapshot, draft, { version, content }, this.task);
    const { size, sha256, crcs } = digest;
    this.record(file, Object.assign({ type: "version" as const, version, size, sha256, crcs }, about), own);
    return this.newest(file);
  }

  /**
   * Gives an item a new log that holds all of its events, and for a file exactly this content, newest first.
   * That alone is no event, so a transaction that does nothing else must record one. By the commit, the versions given must be those that its events do not mark absent.
   */
  async rewrite(
    item: Physical,
    contents: AsyncIterable<VersionContent> | Iterable<VersionContent> = [],
    options: HistoryOptions = {},
  ): Promise<Map<number, Digest>> {
    const draft = this.draft(item);
    if (draft.stored.size > 0) throw internalError(`${item} was given content twice in one change.`);
    if (draft.end && !draft.kept) {
      draft.kept = this.snapshot.events(item);
      if (draft.facts.kind === "project") draft.listing = Listing.from(this.events(item));
    }
    return this.isDryRun ? new Map() : stageHistory(this.stage, draft, contents, options, this.task);
  }

  /** For a repair: takes the item's history from `events`, not from its log. `rewrite` must follow. */
  adopt(item: Physical, events: readonly ItemEvent[], letter: Letter | undefined): void {
    const draft = new Draft(item, factsFrom(kindOf(events), events), undefined, letter);
    draft.kept = events;
    if (draft.facts.kind === "project") draft.listing = Listing.from(events);
    this.drafts.set(item, draft);
    this.nextIndex = Math.max(this.nextIndex, indexOf(item) + 1);
  }

  /** For an undo that puts a damaged log back: the item's new events go to the journal alone. */
  leaveLogAlone(item: Physical): void {
    this.draft(item).isJournalOnly = true;
  }

  /** Removes what is left of destroyed items. */
  discard(items: Physical[]): void {
    for (const item of items) {
      const { state, facts } = this.snapshot.logEnd(item);
      if (!facts.destroyed || this.drafts.has(item)) throw internalError(`${item} is still in use.`);
      this.stage.retire(logFile(item));
      if (hasData(facts)) this.stage.retire(dataFile(item, state.letter));
    }
    const named = new Set(items);
    const gone = new Set([...everDiscarded(this.snapshot.events(ROOT)), ...items]);
    const commits = [...this.snapshot.journal()]
      .filter(({ events }) => events.some(({ physical }) => named.has(physical)))
      .map(({ commit, events }): ThinnedCommit => [commit.first, commit.last, commit.id, hashWithout(gone, events)]);
    this.record(ROOT, { type: "discard", items, commits });
  }

  setTable<T>(table: Table<T>, value: T): void {
    if (!table.shape(value)) throw internalError(`The table ${table.name} could not be read back.`);
    this.record(ROOT, { type: "table", table: table.name, about: table.about?.(value) });
    this.tables.set(table.name, value);
  }

  /** The first change of format 2 says so, and writes the users again in a form that format 1 cannot read. */
  recordMigration(users: Table<unknown>): void {
    if (!this.snapshot.storedTable(users.name)?.isOfFormat1) return;
    if (!this.tables.has(users.name)) this.setTable(users, this.snapshot.table(users));
    this.record(ROOT, { type: "migrated", format: FORMAT });
  }

  /** Stages the logs, lists, tables and derived files, and returns the journal's entry. */
  async seal(): Promise<JournalEntry> {
    const { stage, task, base } = this;
    const drafts = [...this.drafts.values()]
      .filter((draft) => draft.added.length > 0 || draft.kept)
      .sort((a, b) => indexOf(a.physical) - indexOf(b.physical));
    if (drafts.length > 100) task.begin("Committing", drafts.length);
    for (const draft of drafts) {
      await draft.writeTo(stage, task);
      if (task.count()) await task.pause();
    }
    for (const [name, value] of this.tables) {
      for (const file of tableFiles(name)) await stage.put(file, encodeTable(name, this.change, value), task);
    }
    const events: JournalEvent[] = [];
    for (const { physical, added } of drafts)
      for (const { event, json } of added) events.push({ physical, event, json });
    const entry = { commit: commitAfter(base?.head.commit, events), events };
    await stageDerived(stage, base, [entry], task);
    return entry;
  }
}

const COMMENTED = new Set([
  "version",
  "checkout",
  "branch",
  "create",
  "entry",
  "release",
  "label",
  "table",
  "maintain",
]);
