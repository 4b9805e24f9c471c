import type { Disk } from "../../disk/disk.js";
import { pathIn } from "../../disk/disk.js";
import { hasCaches } from "../../disk/network/stale-caches.js";
import type { Head } from "../data-folder/head.js";
import { applyChanges, type Change } from "../derived/index-file.js";
import type { Checkout, VersionSummary } from "../format/facts.js";
import { CHECKOUTS, type Index, NAMES, type NameRow, NEWEST, type NewestRow } from "../format/index-rows.js";
import { Listing } from "../format/listing.js";
import { isPhysical, type Physical } from "../format/physical.js";

/**
 * Reading so many bytes of an index takes about as long as opening and reading one log. Locally that is so quick that
 * the first few logs are read without a look at the index's size.
 */
const COSTS = {
  local: { bytesPerLog: 8 << 10, askedBeforeLooking: 24 },
  share: { bytesPerLog: 256 << 10, askedBeforeLooking: 1 },
};
/** The client's own copy has only to be parsed. */
const COPY_IS_QUICKER_BY = 4;

/** The indexes as of one commit, as a snapshot has them. */
interface StoredIndexes {
  disk: Disk;
  head: Head;
  storedIndex<Row>(index: Index<Row>): Array<Change<Row>> | undefined;
}

/** An index that is loaded once a command has asked for so many items that reading all of it is the cheaper way. */
class LazyIndex<Row, Loaded> {
  private asked = 0;
  private loadAt = 0;
  private loaded: Loaded | undefined;

  constructor(
    private readonly snapshot: StoredIndexes,
    private readonly index: Index<Row>,
    private readonly arrange: (changes: Array<Change<Row>>) => Loaded,
  ) {}

  private bytesToRead(): number {
    const { disk, head } = this.snapshot;
    if (head.commit.marks[this.index.name] === undefined) return 0;
    const copied = disk.cache?.sizeOf(this.index.name);
    return copied ? copied / COPY_IS_QUICKER_BY : (disk.fs.stat(pathIn(disk, this.index.file))?.size ?? 0);
  }

  get(): Loaded | undefined {
    if (this.loaded) return this.loaded;
    const { bytesPerLog, askedBeforeLooking } = COSTS[hasCaches(this.snapshot.disk) ? "share" : "local"];
    if (++this.asked === askedBeforeLooking)
      this.loadAt = Math.max(this.asked, Math.ceil(this.bytesToRead() / bytesPerLog));
    if (this.asked === this.loadAt) {
      const changes = this.snapshot.storedIndex(this.index);
      this.loaded = changes && this.arrange(changes);
    }
    return this.loaded;
  }
}

function listingsFrom(changes: Array<Change<NameRow>>): Map<string, Listing> {
  const listings = new Map<string, Listing>();
  for (const { 0: key, 1: row } of changes) {
    const project = key.slice(0, 8);
    const physical = key.slice(8);
    if (!isPhysical(physical)) continue;
    let listing = listings.get(project);
    if (!listing) {
      listing = new Listing();
      listings.set(project, listing);
    }
    if (!row) listing.remove(physical);
    else listing.put({ physical, kind: row[1], name: row[0], deleted: row[2] || undefined, pin: row[3] || undefined });
  }
  return listings;
}

function parentProjects(listings: ReadonlyMap<string, Listing>): Map<Physical, Physical> {
  const above = new Map<Physical, Physical>();
  for (const [project, listing] of listings) {
    for (const { physical, kind } of listing.unsorted())
      if (kind === "project" && isPhysical(project)) above.set(physical, project);
  }
  return above;
}

function summariesFrom(changes: Array<Change<NewestRow>>): Map<string, VersionSummary> {
  const summaries = new Map<string, VersionSummary>();
  for (const { 0: file, 1: row } of changes) {
    if (!row) {
      summaries.delete(file);
      continue;
    }
    const { 0: version, 1: size, 2: sha256, 3: mtime, 6: change, 8: time } = row;
    const mode = row[4] ?? undefined;
    const binary = row[5] || undefined;
    summaries.set(file, { version, size, sha256, mtime, mode, binary, change, step: row[7] || undefined, time });
  }
  return summaries;
}

function holdersFrom(changes: Array<Change<Checkout>>): Map<string, Checkout[]> {
  const holders = new Map<string, Checkout[]>();
  for (const [key, checkout] of applyChanges(new Map(), changes)) {
    const file = key.slice(0, 8);
    holders.set(file, [...(holders.get(file) ?? []), checkout]);
  }
  return holders;
}

const NOBODY: readonly Checkout[] = [];

/** Answers from the indexes for commands that walk many items. Undefined always means "ask the log". */
export class IndexLookup {
  private readonly names: LazyIndex<NameRow, Map<string, Listing>>;
  private readonly versions: LazyIndex<NewestRow, Map<string, VersionSummary>>;
  private readonly holders: LazyIndex<Checkout, Map<string, Checkout[]>>;
  private above: Map<Physical, Physical> | undefined;

  constructor(snapshot: StoredIndexes) {
    this.names = new LazyIndex(snapshot, NAMES, listingsFrom);
    this.versions = new LazyIndex(snapshot, NEWEST, summariesFrom);
    this.holders = new LazyIndex(snapshot, CHECKOUTS, holdersFrom);
  }

  listing(project: Physical): Listing | undefined {
    const listings = this.names.get();
    return listings && (listings.get(project) ?? new Listing());
  }

  projectAbove(project: Physical): Physical | undefined {
    const listings = this.names.get();
    this.above ??= listings && parentProjects(listings);
    return this.above?.get(project);
  }

  newest(file: Physical): VersionSummary | undefined {
    return this.versions.get()?.get(file);
  }

  checkouts(file: Physical): readonly Checkout[] | undefined {
    const holders = this.holders.get();
    return holders && (holders.get(file) ?? NOBODY);
  }
}
