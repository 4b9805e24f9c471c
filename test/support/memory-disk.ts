// A file system in memory that knows what has been flushed, so that a test can see what a power cut would leave.
import { resolve, sep } from "node:path";
import type { FileSystem } from "../../vss/index.js";
import { seeded } from "./random.js";

/** Buffers are replaced and never edited, so a copy of the disk can share them. */
interface FileNode {
  bytes: Buffer;
  flushed: Buffer;
}
interface FolderNode {
  names: Map<string, Node>;
  flushed: Map<string, Node>;
  modified: number;
}
type Node = FileNode | FolderNode;

/** One call's changes to names. They reach the disk together or not at all, as a rename does. */
type NameChange = Array<{ folder: FolderNode; name: string; node: Node | undefined }>;

export const systemError = (code: string, syscall: string, path: string) =>
  Object.assign(new Error(`${code}: ${syscall} ${path}`), { code, syscall, path });

const isFolder = (node: Node | undefined): node is FolderNode => node !== undefined && "names" in node;
const newFolder = (): FolderNode => ({ names: new Map(), flushed: new Map(), modified: 0 });
const put = (names: Map<string, Node>, name: string, node: Node | undefined) =>
  node ? names.set(name, node) : names.delete(name);

export class MemoryDisk implements FileSystem {
  free = Number.POSITIVE_INFINITY;
  /** Goes up with every call that changes what is on the disk or what is flushed. */
  revision = 0;
  private unflushed: NameChange[] = [];

  constructor(private readonly top = newFolder()) {}

  private find(path: string) {
    const names = resolve(path).split(sep).slice(1).filter(Boolean);
    return names.reduce<Node | undefined>(
      (node, name) => (isFolder(node) ? node.names.get(name) : undefined),
      this.top,
    );
  }

  private slot(path: string, syscall: string) {
    const folder = this.find(resolve(path, ".."));
    if (!isFolder(folder)) throw systemError("ENOENT", syscall, path);
    const name = resolve(path).split(sep).at(-1) ?? "";
    return { folder, name, node: folder.names.get(name) };
  }

  private change(change: NameChange) {
    for (const { folder, name, node } of change) put(folder.names, name, node);
    this.unflushed.push(change);
    this.revision++;
  }

  private existing(path: string, syscall: string) {
    const node = this.find(path);
    if (!node) throw systemError("ENOENT", syscall, path);
    return node;
  }

  open(path: string, mode: "read" | "update" | "create") {
    if (mode === "create") {
      const slot = this.slot(path, "open");
      if (slot.node) throw systemError("EEXIST", "open", path);
      this.change([{ ...slot, node: { bytes: Buffer.alloc(0), flushed: Buffer.alloc(0) } }]);
    }
    const file = this.existing(path, "open");
    if (isFolder(file)) throw systemError("EISDIR", "open", path);
    return {
      size: () => file.bytes.length,
      read: (target: Uint8Array, position: number) =>
        position >= file.bytes.length ? 0 : file.bytes.copy(target, 0, position),
      write: (bytes: Uint8Array, position: number) => {
        if (mode === "read") throw systemError("EBADF", "write", path);
        const after = Buffer.alloc(Math.max(file.bytes.length, position + bytes.length));
        file.bytes.copy(after);
        after.set(bytes, position);
        file.bytes = after;
        this.revision++;
      },
      flush: async () => {
        if (mode === "read") throw systemError("EPERM", "fsync", path);
        file.flushed = file.bytes;
        this.revision++;
      },
      close: () => {},
    };
  }

  stat(path: string) {
    const node = this.find(path);
    return (
      node &&
      (isFolder(node)
        ? { size: 0, modified: node.modified, isFolder: true }
        : { size: node.bytes.length, modified: 0, isFolder: false })
    );
  }

  list(path: string) {
    const node = this.existing(path, "scandir");
    if (!isFolder(node)) throw systemError("ENOTDIR", "scandir", path);
    return [...node.names].map(([name, inside]) => ({ name, isFolder: isFolder(inside) }));
  }

  makeFolder(path: string) {
    const slot = this.slot(path, "mkdir");
    if (this.find(path)) throw systemError("EEXIST", "mkdir", path);
    this.change([{ ...slot, node: newFolder() }]);
  }

  removeFolder(path: string) {
    if (this.list(path).length > 0) throw systemError("ENOTEMPTY", "rmdir", path);
    this.change([{ ...this.slot(path, "rmdir"), node: undefined }]);
  }

  remove(path: string) {
    if (isFolder(this.existing(path, "unlink"))) throw systemError("EISDIR", "unlink", path);
    this.change([{ ...this.slot(path, "unlink"), node: undefined }]);
  }

  rename(from: string, to: string) {
    const node = this.existing(from, "rename");
    const target = this.slot(to, "rename");
    if (isFolder(target.node) && (target.node.names.size > 0 || !isFolder(node)))
      throw systemError("ENOTEMPTY", "rename", to);
    this.change([
      { ...this.slot(from, "rename"), node: undefined },
      { ...target, node },
    ]);
  }

  touch(path: string, time: Date) {
    Object.assign(this.existing(path, "utime"), { modified: time.getTime() });
  }

  async flush(path: string) {
    const file = this.existing(path, "fsync");
    if (!isFolder(file)) file.flushed = file.bytes;
    this.revision++;
  }

  /** A change takes along the earlier ones that concern the same names. */
  private static withCauses(all: NameChange[], isChosen: (change: NameChange) => boolean) {
    const chosen: NameChange[] = [];
    const needed = new Map<FolderNode, Set<string>>();
    for (const change of all.toReversed()) {
      if (!isChosen(change) && !change.some(({ folder, name }) => needed.get(folder)?.has(name))) continue;
      for (const { folder, name } of change) needed.set(folder, (needed.get(folder) ?? new Set<string>()).add(name));
      chosen.push(change);
    }
    return chosen.reverse();
  }

  async flushFolder(path: string) {
    const target = this.existing(path, "fsync");
    const done = new Set(
      MemoryDisk.withCauses(this.unflushed, (change) => change.some(({ folder }) => folder === target)),
    );
    for (const { folder, name, node } of [...done].flat()) put(folder.flushed, name, node);
    this.unflushed = this.unflushed.filter((change) => !done.has(change));
    this.revision++;
  }

  cacheMs() {
    return 0;
  }

  freeSpace() {
    return this.free;
  }

  private static rebuilt(
    node: Node,
    namesOf: (folder: FolderNode) => Map<string, Node>,
    bytesOf: (file: FileNode) => Buffer,
  ): Node {
    if (!isFolder(node)) {
      const bytes = bytesOf(node);
      return { bytes, flushed: bytes };
    }
    const names = new Map(
      [...namesOf(node)].map(([name, inside]) => [name, MemoryDisk.rebuilt(inside, namesOf, bytesOf)]),
    );
    return { names, flushed: new Map(names), modified: node.modified };
  }

  /** The disk as a killed process leaves it, once the system has written everything out. */
  copy() {
    return new MemoryDisk(
      MemoryDisk.rebuilt(
        this.top,
        ({ names }) => names,
        ({ bytes }) => bytes,
      ) as FolderNode,
    );
  }

  /** The disk after a power cut: only what was flushed, or with a seed also any part of the rest. */
  afterPowerCut(seed?: number) {
    const random = seeded(seed ?? 0);
    const lucky = new Map<FolderNode, Map<string, Node>>();
    for (const { folder, name, node } of MemoryDisk.withCauses(
      this.unflushed,
      () => seed !== undefined && random.below(2) === 0,
    ).flat()) {
      lucky.set(folder, lucky.get(folder) ?? new Map(folder.flushed));
      put(lucky.get(folder) ?? new Map(), name, node);
    }
    const bytesOf = ({ bytes, flushed }: FileNode) => {
      if (seed === undefined || bytes === flushed) return flushed;
      // Some of the new bytes, and perhaps the new length with zeros in it.
      const torn = Buffer.alloc(
        random.below(2) === 0 ? bytes.length : flushed.length + random.below(bytes.length - flushed.length + 1),
      );
      flushed.copy(torn);
      bytes.copy(torn, 0, 0, random.below(2) === 0 ? bytes.length : random.below(bytes.length + 1));
      return torn;
    };
    return new MemoryDisk(
      MemoryDisk.rebuilt(this.top, (folder) => lucky.get(folder) ?? folder.flushed, bytesOf) as FolderNode,
    );
  }
}
