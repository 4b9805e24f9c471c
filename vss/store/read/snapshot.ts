import { bestEffort } from "../../base/cleanup.js";
import { mayBeOvertaken, StaleError, unlessDamaged, VssError } from "../../base/errors.js";
import type { Task } from "../../base/task.js";
import { buffered, type Source } from "../../disk/byte-source.js";
import type { Disk } from "../../disk/disk.js";
import { changeFolders } from "../data-folder/change-folders.js";
import { readAfresh } from "../data-folder/current-file.js";
import { findHead, type Head, hasSuccessor } from "../data-folder/head.js";
import { decodeThroughCopy } from "../derived/cached-index.js";
import { applyChanges, type Change, decodeIndex, rowsFrom } from "../derived/index-file.js";
import { decodePage, pageFile, pageOf, slotOf } from "../derived/last-commit-pages.js";
import { discardedBy, type ItemEvent, type TableName } from "../format/events.js";
import { type Facts, factsFrom, type VersionSummary } from "../format/facts.js";
import type { Index } from "../format/index-rows.js";
import { damagedJournal, type JournalEntry } from "../format/journal.js";
import { changeOfJournalFile, dataFile, FOLDED_JOURNAL, itemOfFile, journalFile, logFile } from "../format/layout.js";
import { decodeListing, Listing } from "../format/listing.js";
import type { LogState } from "../format/log-format.js";
import { damagedLog, LogReader } from "../format/log-reader.js";
import { type Physical, ROOT } from "../format/physical.js";
import { decodeTable, lostTable, type StoredTable, type Table, tableFiles } from "../format/tables.js";
import { IndexLookup } from "./index-lookup.js";
import { LaterCommits } from "./later-commits.js";
import { Overlay } from "./overlay.js";
import { readJournal } from "./read-journal.js";
import type { View } from "./view.js";

/** The end of a log as it was found, and the item's facts as of the snapshot. */
export interface LogEnd {
  state: LogState;
  size: number;
  facts: Facts;
}

function remembered<K, V>(cache: Map<K, V>, key: K, load: () => V): V {
  const known = cache.get(key);
  if (known !== undefined) return known;
  const loaded = load();
  cache.set(key, loaded);
  return loaded;
}

/** The database as of one commit, whatever writers do meanwhile. It takes no lock, writes nothing and holds no file open. */
export class Snapshot implements View {
  readonly files: Overlay;
  readonly catalog = new IndexLookup(this);
  private readonly ends = new Map<Physical, LogEnd>();
  private readonly listings = new Map<Physical, Listing>();
  private readonly histories = new Map<Physical, ItemEvent[]>();
  private readonly pages = new Map<number, number[]>();
  private readonly tables = new Map<string, StoredTable | undefined>();
  private laterCommits: LaterCommits<Snapshot> | undefined;

  constructor(
    readonly disk: Disk,
    readonly head: Head = findHead(disk),
  ) {
    this.files = new Overlay(disk, head, (name) => {
      const item = itemOfFile(name);
      if (item) return this.laterFor(item) !== undefined;
      const isFolded = (changeOfJournalFile(name) ?? Number.POSITIVE_INFINITY) < (head.commit.marks.compressed ?? 0);
      return isFolded || hasSuccessor(disk, head.folder);
    });
  }

  /** The last change that it shows. */
  get change(): number {
    return this.head.commit.last;
  }

  /** A snapshot of a later commit, if there has been one. */
  later(): Snapshot | undefined {
    const head = findHead(this.disk);
    return head.commit.first > this.head.commit.first ? new Snapshot(this.disk, head) : undefined;
  }

  /** A later snapshot, if a writer may have changed the item's files. */
  laterFor(item: Physical): Snapshot | undefined {
    this.laterCommits ??= new LaterCommits<Snapshot>(this);
    return this.laterCommits.mayHaveChanged(item, this.change) ? this.laterCommits.newest : undefined;
  }

  /** Undefined when the file is missing. */
  readFile<T>(name: string, read: (source: Source) => T, isExpected = true): T | undefined {
    return this.files.read(name, read, isExpected);
  }

  /** For a file that a reader can do without, and so does not wait for. */
  private readDerived<T>(name: string, read: (source: Source) => T): T | undefined {
    try {
      return this.readFile(name, read, false);
    } catch (error) {
      if (error instanceof StaleError) return undefined;
      throw error;
    }
  }

  /** For a file that need not exist. */
  sizeOf(name: string): number | undefined {
    const source = this.files.open(name, false);
    source?.close();
    return source?.size;
  }

  /** What looks like damage may be a later commit half applied, and that commit's own overlay shows it whole. */
  private laterAfter(error: unknown, item?: Physical): Snapshot {
    const later = mayBeOvertaken(error) && (item ? this.laterFor(item) : this.later());
    if (!later) throw error;
    return later;
  }

  /** The log as it is now, which may be newer than the snapshot. */
  openLog(item: Physical): LogReader {
    let source: Source | undefined;
    try {
      source = this.files.open(logFile(item), false);
      if (!source && item !== ROOT && this.discarded().has(item))
        throw new VssError("DESTROYED", `The item ${item} has been destroyed.`, { data: { physical: item } });
      source ??= this.files.open(logFile(item));
      if (!source) throw damagedLog(item, "is missing");
      const log = new LogReader(buffered(source), item);
      this.checkAge(item, log.state.facts.commit);
      return log;
    } catch (error) {
      source?.close();
      return this.laterAfter(error, item).openLog(item);
    }
  }

  readLog<T>(item: Physical, read: (log: LogReader) => T): T {
    return readAfresh(() => this.openLog(item), read);
  }

  /** The destroyed items whose logs have been removed. */
  discarded(): Set<Physical> {
    return discardedBy(this.events(ROOT));
  }

  private lastCommitOf(item: Physical): number {
    const page = pageOf(item);
    const load = (): number[] => this.readDerived(pageFile(page), (file) => decodePage(file, page)) ?? [];
    return remembered(this.pages, page, load)[slotOf(item)] ?? 0;
  }

  private checkAge(item: Physical, commit: number): void {
    if (commit > this.change) {
      if (findHead(this.disk, commit).commit.first < commit) throw damagedJournal(`change ${commit}`);
      return;
    }
    const expected = this.lastCommitOf(item);
    if (expected <= commit || expected > this.change) return;
    const [entry] = this.journal(expected - 1);
    if (entry?.events.some(({ physical }) => physical === item)) {
      throw damagedLog(item, `lacks change ${expected}: it was cut short or replaced by an older copy`);
    }
  }

  private eventsIn(log: LogReader): ItemEvent[] {
    return remembered(this.histories, log.physical, () => log.events().filter(({ commit }) => commit <= this.change));
  }

  logEnd(item: Physical): LogEnd {
    return remembered(this.ends, item, () =>
      this.readLog(item, (log) => {
        const { state } = log;
        const isNewer = state.facts.commit > this.change;
        return {
          state,
          size: log.source.size,
          facts: isNewer ? factsFrom(state.facts.kind, this.eventsIn(log)) : state.facts,
        };
      }),
    );
  }

  /** For a command that is about to ask for the facts of many items, or with `withEvents` for their histories too. */
  async loadLogs(items: readonly Physical[], task: Task, withEvents = false): Promise<void> {
    const known = withEvents ? this.histories : this.ends;
    const unknown = items.filter((item) => !known.has(item));
    for await (const batch of this.files.ahead.batches(unknown, (physical) => ({ physical, log: true }), task)) {
      // Whatever is wrong with a log is for its reader to hear of.
      for (const item of batch.filter((one) => this.files.ahead.file(logFile(one)))) {
        bestEffort(() => this.logEnd(item));
        if (withEvents) bestEffort(() => this.events(item));
      }
    }
  }

  /** For a command that is about to read the journal after that change. It is held until the next batch ends. */
  loadJournal(after: number, task: Task): Promise<void> {
    const { disk, head } = this;
    const isFolded = after + 1 < (head.commit.marks.compressed ?? 0);
    function* names(): Generator<string> {
      if (isFolded) yield FOLDED_JOURNAL;
      for (const folder of changeFolders(disk)) if (folder > after && folder <= head.folder) yield journalFile(folder);
    }
    return this.files.ahead.loadFiles(head.folder - after > 1 ? names() : [], task);
  }

  facts(item: Physical): Facts {
    return this.logEnd(item).facts;
  }

  events(item: Physical): readonly ItemEvent[] {
    return this.histories.get(item) ?? this.readLog(item, (log) => this.eventsIn(log));
  }

  listing(project: Physical): Listing {
    return remembered(this.listings, project, () => {
      const indexed = this.catalog.listing(project);
      if (indexed) return indexed;
      const { state, facts } = this.logEnd(project);
      const list = this.readDerived(dataFile(project, state.letter), (file) =>
        decodeListing(file, project, facts.listed),
      );
      // The log holds the same facts, for when the list is newer than the snapshot, or damaged.
      return list ?? Listing.from(this.events(project));
    });
  }

  projectAbove(project: Physical): Physical | undefined {
    return this.catalog.projectAbove(project);
  }

  newest(file: Physical): VersionSummary {
    const newest = this.ends.get(file)?.facts.newest ?? this.catalog.newest(file) ?? this.facts(file).newest;
    if (!newest) throw damagedLog(file, "holds no version");
    return newest;
  }

  /** The first of its two files that is not older than the journal says. A later commit may have made it newer. */
  storedTable(name: Table<unknown>["name"]): StoredTable | undefined {
    const mark = this.head.commit.marks[name];
    if (mark === undefined) return undefined;
    return remembered(this.tables, name, () => {
      try {
        for (const isExpected of [false, true]) {
          for (const file of tableFiles(name)) {
            const stored = this.readFile(file, (source) => decodeTable(source, name), isExpected);
            if (stored && stored.commit >= mark) return stored;
          }
        }
        throw lostTable(name);
      } catch (error) {
        return this.laterAfter(error).storedTable(name);
      }
    });
  }

  /** This snapshot or a later one, with these tables read as of its own change. Tables keep no history. */
  withTables(namesIn: (snapshot: Snapshot) => readonly TableName[]): Snapshot {
    // Damage is for whoever needs the table to hear of.
    const isNewer = (name: TableName): boolean =>
      (unlessDamaged(() => this.storedTable(name))?.commit ?? 0) > this.change;
    return (namesIn(this).some(isNewer) && this.later()?.withTables(namesIn)) || this;
  }

  table<T>({ name, shape, initial }: Table<T>): T {
    const value = this.storedTable(name)?.value ?? initial;
    if (!shape(value)) throw lostTable(name);
    return value;
  }

  /** The commits after change `after`, oldest first. */
  *journal(after = 0, through = this.change): Generator<JournalEntry> {
    let next = after + 1;
    for (let view: Snapshot = this; next <= through; ) {
      try {
        for (const entry of readJournal(view.files, next, through)) {
          yield entry;
          next = entry.commit.last + 1;
        }
      } catch (error) {
        view = view.laterAfter(error);
      }
    }
  }

  /** The changes to an index that its file holds, or undefined if that is missing, stale or damaged. */
  storedIndex<Row>(index: Index<Row>): Array<Change<Row>> | undefined {
    const { commit } = this.head;
    if (commit.marks[index.name] === undefined) return [];
    const { cache } = this.disk;
    return cache
      ? decodeThroughCopy(cache, index, commit, (read) => this.readDerived(index.file, read))
      : this.readDerived(index.file, (file) => decodeIndex(index, file, commit));
  }

  /** The same rows whatever state the file is in. */
  index<Row>(index: Index<Row>): Map<string, Row> {
    const stored = this.storedIndex(index);
    return stored ? applyChanges(new Map(), stored) : rowsFrom(index, this.journal());
  }
}

/** A later snapshot, for a reader that goes on past damage. */
export function laterThan(snapshot: Snapshot): Snapshot | undefined {
  return unlessDamaged(() => snapshot.later());
}
