// A project's list of entries, and the data file that holds it.
import { count, type Infer, object } from "../base/shape.js";
import { compareText, foldName } from "../base/text.js";
import { entryFields, type ItemEvent } from "./events.js";
import { isPhysical, type Physical } from "./physical.js";
import { decodeRowFile, encodeRowFile } from "./row-file.js";
import type { Source } from "./source.js";

export const isEntry = object(entryFields);
export type Entry = Infer<typeof isEntry>;

export function entryOf({ physical, kind, name, deleted, pin }: Entry): Entry {
  return { physical, kind, name, deleted, pin };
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
    const before = this.byPhysical.get(event.physical);
    if (before && this.liveByName?.get(foldName(before.name)) === before) this.liveByName.delete(foldName(before.name));
    if (event.gone) {
      this.byPhysical.delete(event.physical);
      return;
    }
    const entry = entryOf(event);
    this.byPhysical.set(entry.physical, entry);
    if (!entry.deleted) this.liveByName?.set(foldName(entry.name), entry);
  }

  get(physical: Physical): Entry | undefined {
    return this.byPhysical.get(physical);
  }

  /** The live entry of that name, in any case or normal form. */
  named(name: string): Entry | undefined {
    this.liveByName ??= new Map(
      this.unsorted().flatMap((entry) => (entry.deleted ? [] : [[foldName(entry.name), entry]])),
    );
    return this.liveByName.get(foldName(name));
  }

  unsorted(): Entry[] {
    return [...this.byPhysical.values()];
  }

  /** By name, deleted entries included. */
  all(): Entry[] {
    return this.unsorted()
      .map((entry) => ({ entry, key: entry.name.toLowerCase() }))
      .sort((a, b) => compareText(a.key, b.key) || compareText(a.entry.physical, b.entry.physical))
      .map(({ entry }) => entry);
  }

  live(): Entry[] {
    return this.all().filter((entry) => !entry.deleted);
  }
}

const isAbout = object({ project: isPhysical, commit: count });

export function encodeListing(project: Physical, commit: number, listing: Listing): Buffer {
  return encodeRowFile(listing.all(), { project, commit });
}

/** Undefined unless the file is sound and is that project's list as that commit left it. */
export function decodeListing(source: Source, project: Physical, commit: number | undefined): Listing | undefined {
  const file = decodeRowFile(source, isEntry, isAbout);
  return file?.about.project === project && file.about.commit === commit ? new Listing(file.rows) : undefined;
}
