// A file share in memory, as unkind as a real one: one server, and any number of machines with their own caches.
import { Client } from "./client.js";
import { Clock } from "./clock.js";
import { Mount } from "./mount.js";
import { type Account, type FolderNode, type Node, namesIn } from "./nodes.js";
import type { Profile } from "./profiles.js";
import { EVERYONE, Server } from "./server.js";

/** Files by their paths. A folder has no bytes, and comes before what is in it. */
export type Tree = Map<string, Buffer | undefined>;

export class Share {
  readonly clock = new Clock();
  readonly server: Server;
  private mounts = 0;

  /** `seed` decides what the profile leaves to chance. */
  constructor(profile: Profile, seed = 0) {
    this.server = new Server(profile, this.clock, seed);
  }

  /** A process on a new machine, which has nothing cached. */
  client(account: Account = EVERYONE) {
    return new Client(new Mount(this.server, account, ++this.mounts));
  }

  private find(names: string[]) {
    const inside = (node: Node | undefined, name: string) => (node?.isFolder ? node.names.get(name) : undefined);
    return names.reduce(inside, this.server.top);
  }

  /** What is really on the server. */
  tree(): Tree {
    const tree: Tree = new Map();
    const walk = (folder: FolderNode, path: string) => {
      for (const [name, node] of folder.names) {
        tree.set(`${path}/${name}`, node.isFolder ? undefined : node.bytes);
        if (node.isFolder) walk(node, `${path}/${name}`);
      }
    };
    walk(this.server.top, "");
    return tree;
  }

  /** Writes on the server itself, behind every client's back. A file that exists is changed in place. */
  load(tree: Tree) {
    for (const [path, bytes] of tree) {
      const names = namesIn(path);
      const [old, folder] = [this.find(names), this.find(names.slice(0, -1))];
      if (!folder?.isFolder) throw new Error(`${path} has no folder.`);
      if (old && !old.isFolder && bytes) old.bytes = bytes;
      if (old) continue;
      const node = bytes ? this.server.newFile(EVERYONE, bytes) : this.server.newFolder(EVERYONE);
      this.server.link({ folder, name: names.at(-1) ?? "" }, node);
    }
  }

  /** Removes on the server itself. */
  drop(path: string) {
    const node = this.find(namesIn(path));
    if (node) this.server.unlink(node);
  }
}
