// SMB sends whole paths, so what a client caches is tied to a path. With no lifetimes, this is a local disk.
import type { FolderEntry } from "../../../vss/disk/file-system.js";
import { type Belief, entriesOf, type NameCache } from "./name-cache.js";
import { type FolderNode, fail, type Node, type Slot } from "./nodes.js";
import type { Server } from "./server.js";

interface Entry {
  belief?: Belief;
  listing?: { entries: FolderEntry[]; until: number };
  below: Map<string, Entry>;
}

function entryIn({ below }: Entry, name: string): Entry {
  const entry = below.get(name) ?? { below: new Map() };
  below.set(name, entry);
  return entry;
}

export class PathCache implements NameCache {
  private readonly top: Entry = { below: new Map() };

  constructor(private readonly server: Server) {}

  private entry(path: string[]) {
    return path.reduce(entryIn, this.top);
  }

  private unexpired<T extends { until: number }>(cached: T | undefined) {
    return cached && this.server.clock.now < cached.until ? cached : undefined;
  }

  slot(path: string[]) {
    let [folder, entry] = [this.server.top, this.top];
    for (const [depth, name] of path.slice(0, -1).entries()) {
      entry = entryIn(entry, name);
      const node = folder.names.get(name);
      const belief = this.unexpired(entry.belief);
      if (belief && !belief.node) {
        if (node) this.server.onQuirk("cached not found");
        fail("ENOENT");
      }
      if (!node) this.learn(path.slice(0, depth + 1), { folder, name }, undefined);
      folder = node?.isFolder ? node : fail(node ? "ENOTDIR" : "ENOENT");
    }
    return { folder, name: path.at(-1) ?? "" };
  }

  belief(path: string[]) {
    return this.unexpired(this.entry(path).belief);
  }

  learn(path: string[], _slot: Slot, node: Node | undefined) {
    const { profile, clock } = this.server;
    const entry = this.entry(path);
    entry.belief = { node, until: clock.now + (node ? profile.statMs : profile.notFoundMs) };
    if (node) return;
    entry.listing = undefined;
    entry.below.clear();
  }

  change(path: string[], slot: Slot, node: Node | undefined) {
    const { listing, below } = this.entry(path.slice(0, -1));
    below.delete(slot.name);
    this.learn(path, slot, node);
    if (!listing) return;
    listing.entries = listing.entries.filter(({ name }) => name !== slot.name);
    if (node) listing.entries.push({ name: slot.name, isFolder: node.isFolder });
  }

  forget(path: string[]) {
    this.entry(path).belief = undefined;
  }

  list(path: string[], open: () => FolderNode) {
    const entry = this.entry(path);
    const cached = this.unexpired(entry.listing);
    if (cached) this.server.onQuirk("cached listing");
    entry.listing = cached ?? { entries: entriesOf(open()), until: this.server.clock.now + this.server.profile.listMs };
    return entry.listing.entries.map((one) => ({ ...one }));
  }

  revalidate() {}
}
