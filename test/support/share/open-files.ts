// The files that one client has open, with the bytes that it has not sent yet. Its processes share them.
import { type FileNode, overwritten } from "./nodes.js";
import type { Server } from "./server.js";

export interface OpenFile {
  node: FileNode;
  handles: number;
  isNew: boolean;
  /** The paths that it was opened by, until the client itself changes them. */
  paths: Set<string>;
  unsent: Array<{ bytes: Buffer; position: number }>;
  /** What the client reads, and the server's bytes that this was made from. */
  content: Buffer;
  base: Buffer;
  /** NFS: the client has removed it, so it lies under a .nfs name until it is closed. */
  isSetAside?: boolean;
}

export class OpenFiles {
  private readonly files = new Map<FileNode, OpenFile>();

  constructor(private readonly server: Server) {}

  of(node: FileNode) {
    return this.files.get(node);
  }

  /** The file that has been open by this path for longest. */
  byPath(path: string) {
    return [...this.files.values()].find(({ paths }) => paths.has(path))?.node;
  }

  forgetPath(path: string) {
    for (const { paths } of this.files.values()) paths.delete(path);
  }

  open(node: FileNode, path: string, isNew: boolean) {
    const { bytes } = node;
    const file = this.of(node) ?? {
      node,
      handles: 0,
      isNew,
      paths: new Set(),
      unsent: [],
      content: bytes,
      base: bytes,
    };
    if (file.handles++ === 0) node.openers++;
    file.paths.add(path);
    this.files.set(node, file);
    this.catchUp(file);
    return file;
  }

  private catchUp(file: OpenFile) {
    if (file.base === file.node.bytes) return;
    file.base = file.node.bytes;
    file.content = file.unsent.reduce((all, { bytes, position }) => overwritten(all, bytes, position), file.base);
  }

  content(file: OpenFile) {
    this.server.requireAlive(file.node);
    if (!this.server.profile.cachesContent) this.catchUp(file);
    return file.content;
  }

  write(file: OpenFile, bytes: Uint8Array, position: number) {
    file.content = overwritten(this.content(file), bytes, position);
    file.unsent.push({ bytes: Buffer.from(bytes), position });
    if (this.server.profile.protocol === "local") this.send(file);
  }

  send(file: OpenFile) {
    if (file.unsent.length === 0) return;
    this.catchUp(file);
    file.unsent = [];
    this.server.requireAlive(file.node);
    file.base = file.content;
    file.node.bytes = file.content;
    file.node.modified = this.server.stamp();
  }

  close(file: OpenFile, sends: boolean) {
    try {
      if (sends) this.send(file);
    } finally {
      if (--file.handles === 0) {
        this.files.delete(file.node);
        if (file.isSetAside) this.server.unlink(file.node);
        this.server.release(file.node, file.isNew);
      }
    }
  }
}
