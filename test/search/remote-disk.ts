// The two ends of a FileSystem whose calls travel as requests.

import type { FileHandle, FileSystem } from "../../vss/index.js";
import { overlapping } from "../support/overlapping.js";
import type { Client } from "../support/share/index.js";
import { LARGEST_LOAN } from "./loans.js";
import type { DiskRequest } from "./protocol.js";

type Ask = <T>(request: DiskRequest) => T;

/** `turn` resolves in a later turn of the event loop, as a real flush does. */
export function remoteDisk(ask: Ask, turn: () => Promise<void>, hasRefresh: boolean): FileSystem {
  const later = (request: DiskRequest) => turn().then(() => ask<void>(request));
  const opened = (path: string, handle: number): FileHandle => ({
    size: () => ask({ call: "size", path, handle }),
    read(target, position) {
      const bytes = ask<Uint8Array>({ call: "read", path, handle, position, length: target.length });
      target.set(bytes);
      return bytes.length;
    },
    write: (bytes, position) => ask({ call: "write", path, handle, position, bytes: new Uint8Array(bytes) }),
    flush: () => later({ call: "fsync", path, handle }),
    close: () => ask({ call: "close", path, handle }),
  });
  const additions = {
    cacheMs: (path: string) => ask<number>({ call: "cacheMs", path }),
    ...(hasRefresh && { refresh: (path: string) => ask<void>({ call: "refresh", path }) }),
  };
  const disk: FileSystem = {
    open: (path, mode) => opened(path, ask({ call: mode === "read" ? "open" : mode, path })),
    stat: (path) => ask({ call: "stat", path }),
    list: (path) => ask({ call: "list", path }),
    makeFolder: (path) => ask({ call: "makeFolder", path }),
    removeFolder: (path) => ask({ call: "removeFolder", path }),
    remove: (path) => ask({ call: "remove", path }),
    rename: (path, to) => ask({ call: "rename", path, to }),
    touch: (path, time) => ask({ call: "touch", path, time: time.getTime() }),
    flush: (path) => later({ call: "flush", path }),
    flushFolder: (path) => later({ call: "flushFolder", path }),
    freeSpace: () => Number.POSITIVE_INFINITY,
    ...additions,
  };
  // A disk without `refresh` stands for one of a user's own, which has no overlapped calls either.
  return hasRefresh ? { ...disk, ...overlapping(disk, (call) => turn().then(call)) } : disk;
}

/** Carries out one process's requests. */
export class DiskService {
  private readonly handles: Array<ReturnType<Client["open"]>> = [];

  constructor(readonly client: Client) {}

  private onHandle(request: Extract<DiskRequest, { handle: number }>) {
    const file = this.handles[request.handle];
    if (!file) throw new Error(`There is no handle ${request.handle}.`);
    switch (request.call) {
      case "read": {
        const bytes = new Uint8Array(Math.max(0, Math.min(request.length, file.size() - request.position)));
        file.read(bytes, request.position);
        return bytes;
      }
      case "write":
        return file.write(request.bytes, request.position);
      case "fsync":
        return file.flushNow();
      default:
        return file[request.call]();
    }
  }

  /** The content of an open file, unless that is too large to lend. */
  lend(handle: number) {
    const file = this.handles[handle];
    if (!file || file.size() > LARGEST_LOAN) return undefined;
    const bytes = new Uint8Array(file.size());
    file.read(bytes, 0);
    return bytes;
  }

  serve(request: DiskRequest): unknown {
    const { client } = this;
    if ("handle" in request) return this.onHandle(request);
    switch (request.call) {
      case "open":
      case "update":
      case "create":
        return this.handles.push(client.open(request.path, request.call === "open" ? "read" : request.call)) - 1;
      case "rename":
        return client.rename(request.path, request.to);
      case "touch":
        return client.touch(request.path, new Date(request.time));
      case "flush":
        return client.flushNow(request.path);
      case "flushFolder":
        return client.flushFolderNow(request.path);
      default:
        return client[request.call](request.path);
    }
  }
}
