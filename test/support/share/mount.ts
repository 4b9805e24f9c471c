// One machine's view of a share: each call goes by its caches where it can, and to the server where it must.
import { HandleCache } from "./handle-cache.js";
import type { NameCache } from "./name-cache.js";
import { type Account, Failure, type FileNode, fail, type Node, type Slot } from "./nodes.js";
import { OpenFiles } from "./open-files.js";
import { PathCache } from "./path-cache.js";
import type { Server } from "./server.js";

export class Mount {
  readonly names: NameCache;
  readonly files: OpenFiles;
  /** Chooses renames whose reply is lost, beside those that chance does. */
  losesReply: (from: string, to: string) => boolean = () => false;
  private readonly statuses = new Map<Node, { size: number; modified: number; until: number }>();
  private readonly isNfs: boolean;
  private setAside = 0;

  constructor(
    readonly server: Server,
    readonly account: Account,
    private readonly number: number,
  ) {
    this.isNfs = server.profile.protocol === "nfs";
    this.names = this.isNfs ? new HandleCache(server) : new PathCache(server);
    this.files = new OpenFiles(server);
  }

  /** Takes the status from the server. */
  see(node: Node) {
    const until = this.server.clock.now + this.server.profile.statMs;
    const status = { size: node.isFolder ? 0 : node.bytes.length, modified: node.modified, until };
    this.statuses.set(node, status);
    return status;
  }

  /** A cached "not found" is always believed. Which file a name stands for is believed only with `trustsCache`. */
  private find(path: string[], trustsCache: boolean, slot = this.names.slot(path)): Node {
    if (path.length === 0) return this.server.top;
    const belief = this.names.belief(path, slot);
    if (belief && (trustsCache || !belief.node)) {
      if (belief.node !== slot.folder.names.get(slot.name))
        this.server.onQuirk(belief.node ? "cached name" : "cached not found");
      return belief.node ?? fail("ENOENT");
    }
    const node = this.server.find(slot);
    this.names.learn(path, slot, node);
    if (node) this.see(node);
    return node ?? fail("ENOENT");
  }

  private writableSlot(path: string[]) {
    const slot = this.names.slot(path);
    this.server.requireAccess(slot.folder, this.account, "write");
    return slot;
  }

  private changed(path: string[], slot: Slot, node: Node | undefined) {
    this.names.change(path, slot, node);
    this.files.forgetPath(path.join("/"));
    this.see(slot.folder);
    if (node) this.see(node);
  }

  /** The server's word that a name is taken ends a cached "not found". */
  private claiming(path: string[], claim: () => void) {
    try {
      claim();
    } catch (error) {
      if (error instanceof Failure && ["EEXIST", "ENOTEMPTY"].includes(error.code)) this.names.forget(path);
      throw error;
    }
  }

  stat(path: string[]) {
    const node = this.find(path, true);
    let status = this.statuses.get(node);
    if (!status || this.server.clock.now >= status.until) {
      this.server.requireAlive(node);
      status = this.see(node);
    }
    const open = node.isFolder ? undefined : this.files.of(node);
    return {
      size: open?.unsent.length ? open.content.length : status.size,
      modified: status.modified,
      isFolder: node.isFolder,
    };
  }

  openFolder(path: string[]) {
    const node = this.find(path, this.isNfs);
    if (!node.isFolder) fail("ENOTDIR");
    this.server.requireAlive(node);
    this.server.requireAccess(node, this.account, "read");
    this.names.revalidate(node);
    this.see(node);
    return node;
  }

  /** On SMB, the file that this client still has open by a name that is no longer that file's. */
  private oldFile(path: string[], slot: Slot) {
    const old = this.server.profile.protocol === "smb" ? this.files.byPath(path.join("/")) : undefined;
    const belief = old && this.names.belief(path, slot);
    if (!old || old === this.server.find(slot) || (belief && !belief.node)) return undefined;
    this.server.onQuirk("old file");
    return old;
  }

  open(path: string[], mode: "read" | "update") {
    const slot = this.names.slot(path);
    const node = (mode === "read" && this.oldFile(path, slot)) || this.find(path, this.isNfs, slot);
    if (node.isFolder) fail("EISDIR");
    this.server.requireOpenable(node);
    this.server.requireAccess(node, this.account, mode === "read" ? "read" : "write");
    this.see(node);
    return this.files.open(node, path.join("/"), false);
  }

  private make(path: string[], node: Node) {
    if (path.length === 0) fail("EEXIST");
    const slot = this.writableSlot(path);
    this.claiming(path, () => this.server.create(slot, node));
    this.changed(path, slot, node);
  }

  create(path: string[]) {
    const node = this.server.newFile(this.account);
    this.make(path, node);
    return this.files.open(node, path.join("/"), true);
  }

  makeFolder(path: string[]) {
    this.make(path, this.server.newFolder(this.account));
  }

  removeFolder(path: string[]) {
    const slot = this.writableSlot(path);
    this.server.removeFolder(this.find(path, false, slot));
    this.changed(path, slot, undefined);
  }

  /** An NFS client keeps a file that it has open, under another name. */
  private isKeptOpen(node: Node | undefined): node is FileNode {
    const open = this.isNfs && node && !node.isFolder ? this.files.of(node) : undefined;
    if (open?.isSetAside) fail("EBUSY");
    return open !== undefined;
  }

  private keepAside(node: FileNode, { folder }: Slot) {
    const name = `.nfs${(this.number * 0x10000 + ++this.setAside).toString(16).padStart(8, "0")}`;
    this.server.unlink(node);
    this.server.link({ folder, name }, node);
    Object.assign(this.files.of(node) ?? {}, { isSetAside: true });
    this.server.onQuirk("delete deferred");
  }

  remove(path: string[]) {
    const slot = this.writableSlot(path);
    const node = this.find(path, false, slot);
    if (this.isKeptOpen(node)) this.keepAside(node, slot);
    else this.server.remove(node);
    if (slot.folder.names.has(slot.name)) this.names.forget(path);
    else this.changed(path, slot, undefined);
  }

  rename(from: string[], to: string[]) {
    const [source, target] = [this.writableSlot(from), this.writableSlot(to)];
    const node = this.find(from, false, source);
    const replaced = this.server.find(target);
    this.isKeptOpen(node);
    const kept = replaced !== node && this.isKeptOpen(replaced) ? replaced : undefined;
    this.claiming(to, () => this.server.rename(node, target));
    if (kept) this.keepAside(kept, target);
    const { profile } = this.server;
    if (this.losesReply(`/${from.join("/")}`, `/${to.join("/")}`) || this.server.happens(profile.lostReplies)) {
      // The client believes the error, so its caches stay as they were.
      this.server.onQuirk("reply lost");
      fail(this.isNfs ? "ENOENT" : "EIO");
    }
    this.changed(from, source, undefined);
    this.changed(to, target, node);
  }

  touch(path: string[], time: number) {
    const node = this.find(path, this.isNfs);
    this.server.touch(node, time, this.account);
    this.see(node);
  }
}
