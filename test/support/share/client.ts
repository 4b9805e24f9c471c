import type { FileHandle, FileSystem } from "../../../vss/index.js";
import type { Mount } from "./mount.js";
import { Failure, fail, namesIn, STALE, systemError } from "./nodes.js";
import type { OpenFile } from "./open-files.js";

/** Longer than any cache that opening a folder does not renew. */
const CACHE_MS = 12_000;

export interface Handle extends FileHandle {
  flushNow(): void;
}

/** A process on one machine. Each flush also has a synchronous form, for callers that cannot wait for a promise. */
export class Client implements FileSystem {
  private readonly handles = new Map<FileHandle, OpenFile>();
  private isKilled = false;

  constructor(private readonly mount: Mount) {}

  /** Another process on the same machine: it shares the caches, and has handles of its own. */
  process() {
    return new Client(this.mount);
  }

  /** Closes its handles, and fails all its later calls. With `losesWrites`, what it has not flushed is never sent. */
  kill({ losesWrites = false } = {}) {
    for (const file of this.handles.values()) this.mount.files.close(file, !losesWrites && !file.node.isRemoved);
    this.handles.clear();
    this.isKilled = true;
  }

  /** The next rename on this machine that succeeds and matches will report an error. */
  loseReply(matches: (from: string, to: string) => boolean = () => true) {
    this.mount.losesReply = (from, to) => {
      if (!matches(from, to)) return false;
      this.mount.losesReply = () => false;
      return true;
    };
  }

  private call<T>(syscall: string, path: string, call: (names: string[]) => T, ...others: string[]) {
    try {
      return this.isKilled ? fail("EIO") : call(namesIn(path));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (error.code === STALE) for (const one of [path, ...others]) this.mount.names.forget(namesIn(one));
      throw systemError(error.code, syscall, path);
    }
  }

  open(path: string, mode: "read" | "update" | "create") {
    const { mount } = this;
    const { files } = mount;
    const file = this.call("open", path, (names) =>
      mode === "create" ? mount.create(names) : mount.open(names, mode),
    );
    const call = <T>(syscall: string, body: () => T) =>
      this.call(syscall, path, () => (this.handles.has(handle) ? body() : fail("EBADF")));
    const handle: Handle = {
      size: () => call("fstat", () => files.content(file).length),
      read: (target, position) =>
        call("read", () => {
          const bytes = files.content(file);
          return position >= bytes.length ? 0 : bytes.copy(target, 0, position);
        }),
      write: (bytes, position) =>
        call("write", () => (mode === "read" ? fail("EBADF") : files.write(file, bytes, position))),
      flushNow: () =>
        call("fsync", () => {
          if (mode === "read") fail("EPERM");
          files.send(file);
          mount.see(file.node);
        }),
      flush: async () => handle.flushNow(),
      close: () =>
        call("close", () => {
          this.handles.delete(handle);
          files.close(file, mode !== "read");
          if (mode !== "read") mount.see(file.node);
        }),
    };
    this.handles.set(handle, file);
    return handle;
  }

  stat(path: string) {
    return this.call("stat", path, (names) => {
      try {
        return this.mount.stat(names);
      } catch (error) {
        if (error instanceof Failure && ["ENOENT", "ENOTDIR"].includes(error.code)) return undefined;
        throw error;
      }
    });
  }

  list(path: string) {
    return this.call("scandir", path, (names) => this.mount.names.list(names, () => this.mount.openFolder(names)));
  }

  makeFolder(path: string) {
    this.call("mkdir", path, (names) => this.mount.makeFolder(names));
  }

  removeFolder(path: string) {
    this.call("rmdir", path, (names) => this.mount.removeFolder(names));
  }

  remove(path: string) {
    this.call("unlink", path, (names) => this.mount.remove(names));
  }

  rename(from: string, to: string) {
    this.call("rename", from, (names) => this.mount.rename(names, namesIn(to)), to);
  }

  touch(path: string, time: Date) {
    this.call("utime", path, (names) => this.mount.touch(names, time.getTime()));
  }

  flushNow(path: string) {
    this.call("open", path, (names) => {
      const file = this.mount.open(names, this.mount.server.profile.isWindows ? "update" : "read");
      this.mount.files.close(file, true);
      this.mount.see(file.node);
    });
  }

  async flush(path: string) {
    this.flushNow(path);
  }

  flushFolderNow(path: string) {
    if (!this.mount.server.profile.isWindows) this.call("open", path, (names) => this.mount.openFolder(names));
  }

  async flushFolder(path: string) {
    this.flushFolderNow(path);
  }

  freeSpace() {
    return Number.POSITIVE_INFINITY;
  }

  cacheMs(_folder: string) {
    return this.mount.server.profile.protocol === "local" ? 0 : CACHE_MS;
  }

  refresh(folder: string) {
    if (this.mount.server.profile.protocol !== "nfs") return;
    try {
      this.call("open", folder, (names) => this.mount.openFolder(names));
    } catch {
      // It only asks. The call that follows meets whatever is wrong with the folder.
    }
  }
}
