// The truth about a share, and the rules by which its server decides. It knows nothing of caches.
import { seeded } from "../random.js";
import type { Clock } from "./clock.js";
import { type Account, type FileNode, type FolderNode, fail, type Node, type Slot, STALE } from "./nodes.js";
import type { Profile } from "./profiles.js";

export const EVERYONE: Account = { name: "everyone", umask: 0o002 };

export class Server {
  readonly top: FolderNode;
  /** Hears of each unkindness as it happens, for a trace. */
  onQuirk: (what: string) => void = () => {};
  private readonly random: ReturnType<typeof seeded>;

  constructor(
    readonly profile: Profile,
    readonly clock: Clock,
    seed: number,
  ) {
    this.random = seeded(seed);
    this.top = this.newFolder(EVERYONE);
  }

  happens(chance: number) {
    return chance > 0 && this.random.below(1e6) < chance * 1e6;
  }

  stamp(time = this.clock.now) {
    return Math.floor(time / this.profile.timeStepMs) * this.profile.timeStepMs;
  }

  newFolder(creator: Account): FolderNode {
    return { isFolder: true, names: new Map(), dying: new Map(), creator, modified: this.stamp() };
  }

  newFile(creator: Account, bytes: Buffer = Buffer.alloc(0)): FileNode {
    return { isFolder: false, bytes, openers: 0, creator, modified: this.stamp() };
  }

  /** Only NFS names things by handles, which can outlive them. */
  requireAlive(node: Node) {
    if (node.isRemoved && this.profile.protocol === "nfs") fail(STALE);
  }

  requireAccess(node: Node, account: Account, access: "read" | "write") {
    const isShut = node.creator.umask & (access === "read" ? 0o040 : 0o020);
    if (this.profile.protocol === "nfs" && node.creator.name !== account.name && isShut) fail("EACCES");
  }

  find({ folder, name }: Slot) {
    this.requireAlive(folder);
    return folder.names.get(name);
  }

  link(slot: Slot, node: Node) {
    const replaced = slot.folder.names.get(slot.name);
    if (replaced) this.unlink(replaced);
    slot.folder.names.set(slot.name, node);
    slot.folder.modified = this.stamp();
    node.place = slot;
    node.isRemoved = false;
  }

  unlink(node: Node) {
    if (!node.place) return;
    node.place.folder.names.delete(node.place.name);
    node.place.folder.modified = this.stamp();
    node.place = undefined;
    node.isRemoved = true;
  }

  private refuse(why: string, code: string = this.profile.refusal): never {
    this.onQuirk(why);
    fail(code);
  }

  private isScanned(file: FileNode) {
    return this.clock.now < (file.scannedUntil ?? 0);
  }

  private holdsOpenFile(node: Node): boolean {
    if (!node.isFolder) return node.openers > 0 || this.isScanned(node);
    return [...node.names.values()].some((inside) => this.holdsOpenFile(inside));
  }

  private requireUnheld(file: FileNode) {
    if (file.isDeletePending) this.refuse("delete pending");
    if (this.isScanned(file)) this.refuse("held by a scanner");
  }

  private requireNotDying({ folder, name }: Slot) {
    if (this.clock.now < (folder.dying.get(name) ?? 0)) this.refuse("folder being deleted", "EPERM");
  }

  requireOpenable(file: FileNode) {
    this.requireAlive(file);
    if (file.isDeletePending) this.refuse("delete pending", this.profile.isWindows ? "EPERM" : "ENOENT");
  }

  create(slot: Slot, node: Node) {
    const taken = this.find(slot);
    if (taken) !taken.isFolder && taken.isDeletePending ? this.refuse("delete pending") : fail("EEXIST");
    this.requireNotDying(slot);
    this.link(slot, node);
  }

  /** One client has closed its last handle. */
  release(file: FileNode, isNew: boolean) {
    file.openers--;
    if (file.openers === 0 && file.isDeletePending) this.unlink(file);
    else if (isNew && this.happens(this.profile.scans)) file.scannedUntil = this.clock.now + this.profile.momentMs;
  }

  remove(node: Node) {
    if (node.isFolder) fail(this.profile.isWindows ? "EPERM" : "EISDIR");
    this.requireUnheld(node);
    const rule = node.openers > 0 ? this.profile.deleteOpen : "allowed";
    if (rule === "refused") this.refuse("open elsewhere");
    if (rule === "allowed") return this.unlink(node);
    node.isDeletePending = true;
    this.onQuirk("delete deferred");
  }

  removeFolder(node: Node) {
    if (!node.isFolder) fail("ENOTDIR");
    if (node.names.size > 0) fail("ENOTEMPTY");
    if (this.happens(this.profile.slowFolderDeletes))
      node.place?.folder.dying.set(node.place.name, this.clock.now + this.profile.momentMs);
    this.unlink(node);
  }

  private requireReplaceable(target: Node, by: Node) {
    if (this.profile.isWindows && (target.isFolder || by.isFolder)) fail("EPERM");
    if (target.isFolder !== by.isFolder) fail(target.isFolder ? "EISDIR" : "ENOTDIR");
    if (target.isFolder) return target.names.size > 0 && fail("ENOTEMPTY");
    this.requireUnheld(target);
    return target.openers > 0 && this.profile.replaceOpen === "refused" && this.refuse("open elsewhere");
  }

  rename(node: Node, to: Slot) {
    const target = this.find(to);
    if (target === node) return;
    for (let above: Node | undefined = to.folder; above; above = above.place?.folder)
      if (above === node) fail("EINVAL");
    if (!node.isFolder) this.requireUnheld(node);
    if (target) this.requireReplaceable(target, node);
    else this.requireNotDying(to);
    if (node.isFolder && this.profile.protocol === "smb" && this.holdsOpenFile(node)) this.refuse("holds an open file");
    this.unlink(node);
    this.link(to, node);
  }

  touch(node: Node, time: number, account: Account) {
    this.requireAlive(node);
    const isForeign = this.profile.protocol === "nfs" && node.creator.name !== account.name;
    if (this.profile.refusesTouch || isForeign) fail("EPERM");
    node.modified = this.stamp(time);
  }
}
