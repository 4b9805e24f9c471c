// NFS sends a folder's handle and one name, so what a client caches is tied to the folder, wherever that has gone.
import { type Belief, entriesOf, type NameCache } from "./name-cache.js";
import { type FolderNode, fail, type Node, type Slot } from "./nodes.js";
import type { Server } from "./server.js";

export class HandleCache implements NameCache {
  private readonly folders = new Map<FolderNode, Map<string, Belief>>();

  constructor(private readonly server: Server) {}

  slot(path: string[]) {
    let folder = this.server.top;
    for (const name of path.slice(0, -1)) {
      const slot = { folder, name };
      const belief = this.belief(path, slot);
      const node = belief ? belief.node : this.server.find(slot);
      if (!belief) this.learn(path, slot, node);
      else if (node !== folder.names.get(name)) this.server.onQuirk(node ? "cached folder" : "cached not found");
      folder = node?.isFolder ? node : fail(node ? "ENOTDIR" : "ENOENT");
    }
    return { folder, name: path.at(-1) ?? "" };
  }

  belief(_path: string[], { folder, name }: Slot) {
    const belief = this.folders.get(folder)?.get(name);
    return belief && this.server.clock.now < belief.until ? belief : undefined;
  }

  learn(_path: string[], { folder, name }: Slot, node: Node | undefined) {
    const { profile, clock } = this.server;
    const beliefs = this.folders.get(folder) ?? new Map<string, Belief>();
    beliefs.set(name, { node, until: clock.now + (node ? profile.statMs : profile.notFoundMs) });
    this.folders.set(folder, beliefs);
  }

  change(path: string[], slot: Slot, node: Node | undefined) {
    this.learn(path, slot, node);
  }

  /** Drops the last name, and those on the way to it that stand for something removed. */
  forget(path: string[]) {
    let node: Node | undefined = this.server.top;
    for (const [depth, name] of path.entries()) {
      const beliefs: Map<string, Belief> | undefined = node?.isFolder ? this.folders.get(node) : undefined;
      node = beliefs?.get(name)?.node;
      if (node?.isRemoved || depth === path.length - 1) beliefs?.delete(name);
    }
  }

  list(_path: string[], open: () => FolderNode) {
    return entriesOf(open());
  }

  revalidate(folder: FolderNode) {
    const beliefs = this.folders.get(folder);
    for (const [name, { node }] of beliefs ?? []) if (node !== folder.names.get(name)) beliefs?.delete(name);
  }
}
