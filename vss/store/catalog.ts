import type { Checkout, VersionSummary } from "./facts.js";
import { CHECKOUTS, type Index, NAMES, type NameRow, NEWEST, type NewestRow } from "./index-rows.js";
import { on } from "./layout.js";
import { type Entry, Listing } from "./listing.js";
import { isPhysical, type Physical } from "./physical.js";
import type { Snapshot } from "./snapshot.js";

/** Reading this much of an index takes about as long as opening and reading one log. */
const BYTES_PER_LOG = 8 << 10;
const ASKED_BEFORE_LOOKING = 24;

/** An index that is loaded once a command has asked for so many items that reading all of it is the cheaper way. */
class LazyIndex<Row, Loaded> {
  private asked = 0;
  private loadAt = ASKED_BEFORE_LOOKING;
  private loaded: Loaded | undefined;

  constructor(
    private readonly snapshot: Snapshot,
    private readonly index: Index<Row>,
    private readonly arrange: (rows: Map<string, Row>) => Loaded,
  ) {}

  get(): Loaded | undefined {
    if (++this.asked === ASKED_BEFORE_LOOKING) {
      const { disk } = this.snapshot;
      const size = disk.fs.stat(on(disk, this.index.file))?.size ?? 0;
      this.loadAt = Math.max(this.asked, Math.ceil(size / BYTES_PER_LOG));
    }
    if (this.asked === this.loadAt) {
      const rows = this.snapshot.storedIndex(this.index);
      this.loaded = rows && this.arrange(rows);
    }
    return this.loaded;
  }
}

/** Groups rows by the physical name that their keys start with. */
function byItem<Row, T>(rows: Map<string, Row>, convert: (row: Row, rest: string) => T | undefined): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const [key, row] of rows) {
    const value = convert(row, key.slice(8));
    const group = groups.get(key.slice(0, 8));
    if (value === undefined) continue;
    if (group) group.push(value);
    else groups.set(key.slice(0, 8), [value]);
  }
  return groups;
}

/** Answers from the indexes for commands that walk many items. Undefined always means "ask the log". */
export class Catalog {
  private readonly names: LazyIndex<NameRow, Map<string, Entry[]>>;
  private readonly versions: LazyIndex<NewestRow, Map<string, NewestRow>>;
  private readonly holders: LazyIndex<Checkout, Map<string, Checkout[]>>;

  constructor(snapshot: Snapshot) {
    this.versions = new LazyIndex(snapshot, NEWEST, (rows) => rows);
    this.holders = new LazyIndex(snapshot, CHECKOUTS, (rows) => byItem(rows, (checkout) => checkout));
    this.names = new LazyIndex(snapshot, NAMES, (rows) =>
      byItem(rows, ([name, kind, deleted, pin], physical) =>
        isPhysical(physical)
          ? { physical, kind, name, deleted: deleted || undefined, pin: pin || undefined }
          : undefined,
      ),
    );
  }

  listing(project: Physical): Listing | undefined {
    const entries = this.names.get();
    return entries && new Listing(entries.get(project));
  }

  newest(file: Physical): VersionSummary | undefined {
    const row = this.versions.get()?.get(file);
    if (!row) return undefined;
    const [version, size, sha256, mtime, mode, binary, change, step, time] = row;
    return {
      version,
      size,
      sha256,
      mtime,
      mode: mode ?? undefined,
      binary: binary || undefined,
      change,
      step: step || undefined,
      time,
    };
  }

  checkouts(file: Physical): readonly Checkout[] | undefined {
    const holders = this.holders.get();
    return holders && (holders.get(file) ?? []);
  }
}
