// A project's list of entries, and the data file that holds it.
import { count, type Infer, object } from "../../base/shape.js";
import { compareText, foldName } from "../../base/text.js";
import type { Source } from "../../disk/byte-source.js";
import { entryFields, type ItemEvent } from "./events.js";
import { isPhysical, type Physical } from "./physical.js";
import { decodeRowFile, encodeRowFile, rowFileBodies } from "./row-file.js";

const isEntry = object(entryFields);
export type Entry = Infer<typeof isEntry>;

export function entryOf({ physical, kind, name, deleted, pin }: Entry): Entry {
  return { physical, kind, name, deleted, pin };
}

function compareEntries(a: Entry, b: Entry): number {
  return compareText(a.name.toLowerCase(), b.name.toLowerCase()) || compareText(a.physical, b.physical);
}

/** An item stands in a project at most once. Deleted entries may share a name with each other and with a live one. */
export class Listing {
  private readonly byPhysical = new Map<Physical, Entry>();
  private liveByName: Map<string, Entry> | undefined;

  constructor(entries: Iterable<Entry> = []) {
    for (const entry of entries) this.byPhysical.set(entry.physical, entry);
  }

  static from(events: readonly ItemEvent[]): Listing {
    const listing = new Listing();
    for (const event of events) if (event.type === "entry") listing.apply(event);
    return listing;
  }

  apply(event: ItemEvent<"entry">): void {
    if (event.gone) this.remove(event.physical);
    else this.put(entryOf(event));
  }

  private freeName(physical: Physical): void {
    const before = this.liveByName && this.byPhysical.get(physical);
    if (before && this.liveByName?.get(foldName(before.name)) === before) this.liveByName.delete(foldName(before.name));
  }

  put(entry: Entry): void {
    this.freeName(entry.physical);
    this.byPhysical.set(entry.physical, entry);
    if (!entry.deleted) this.liveByName?.set(foldName(entry.name), entry);
  }

  remove(physical: Physical): void {
    this.freeName(physical);
    this.byPhysical.delete(physical);
  }

  /** Deleted entries count too. */
  get size(): number {
    return this.byPhysical.size;
  }

  get(physical: Physical): Entry | undefined {
    return this.byPhysical.get(physical);
  }

  /** The live entry of that name, in any case or normal form. */
  named(name: string): Entry | undefined {
    if (!this.liveByName) {
      // Most projects are small, and most names are asked for as they are spelt.
      if (this.size <= 8)
        for (const entry of this.byPhysical.values()) if (entry.name === name && !entry.deleted) return entry;
      this.liveByName = new Map();
      for (const entry of this.byPhysical.values())
        if (!entry.deleted) this.liveByName.set(foldName(entry.name), entry);
    }
    return this.liveByName.get(foldName(name));
  }

  unsorted(): Entry[] {
    return [...this.byPhysical.values()];
  }

  /** By name, deleted entries included. */
  all(): Entry[] {
    return this.unsorted().sort(compareEntries);
  }

  live(): Entry[] {
    return this.all().filter((entry) => !entry.deleted);
  }
}

const isAbout = object({ project: isPhysical, commit: count });

export function encodeListing(project: Physical, commit: number, listing: Listing): Buffer {
  return encodeRowFile(listing.all(), { project, commit });
}

/** The bodies of the records that `encodeListing` gives. */
export function listingBodies(project: Physical, commit: number, listing: Listing): string[] {
  return rowFileBodies(listing.all(), { project, commit });
}

/** Undefined unless the file is sound and is that project's list as that commit left it. */
export function decodeListing(source: Source, project: Physical, commit: number | undefined): Listing | undefined {
  const file = decodeRowFile(source, isEntry, isAbout);
  return file?.about.project === project && file.about.commit === commit ? new Listing(file.rows) : undefined;
}
