// How an agent reaches a point. Nothing that comes from here is trusted.
import fs from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { invalidArgument, limitExceeded, messageOf } from "../../base/errors.js";
import { formatBytes } from "../../base/text.js";
import { quietly, uniqueName, usingAsync } from "../../store/files.js";
import { nodeFileSystem } from "../../store/node-file-system.js";
import { moveOver } from "../../store/replace-file.js";
import type { Scheduler } from "../../store/scheduler/scheduler.js";
import type { Blocks } from "../contents.js";
import { ensureInbox, onPoint, requireReachable } from "../point.js";
import { readOnPoint } from "../point-view.js";
import { blocksOfPlain } from "../untrusted.js";

export interface PointSource {
  /** For messages, and so without a password. */
  address: string;
  folder?: string;
  /** `start` is where the blocks really begin: a server may ignore `from`. */
  open(names: readonly string[], from: number): Promise<{ start: number; blocks: Blocks }>;
  putInInbox(name: string, bytes: Buffer): Promise<void>;
}

function folderSource(folder: string, io: Scheduler): PointSource {
  async function* blocksOf(names: readonly string[], from: number): AsyncGenerator<Buffer> {
    try {
      yield* blocksOfPlain(io, join(folder, ...names), from);
    } catch (error) {
      // Only now, since on a share each look at the point may be a round trip.
      requireReachable(folder);
      throw error;
    }
  }
  return {
    address: folder,
    folder,
    open: async (names, from) => ({ start: from, blocks: blocksOf(names, from) }),
    async putInInbox(name, bytes) {
      const inbox = ensureInbox(folder);
      const temporary = join(inbox, `${uniqueName()}.tmp`);
      try {
        await usingAsync(onPoint(folder).open(temporary, "create"), (file) => {
          file.write(bytes, 0);
          // Admins must be able to read it whatever its group, and strangers not to change it. The inbox hides its name.
          quietly(() => fs.chmodSync(temporary, 0o644 | (fs.statSync(inbox).mode & 0o020)));
          return file.flush();
        });
        moveOver(nodeFileSystem, temporary, join(inbox, name));
      } catch (error) {
        quietly(() => fs.unlinkSync(temporary));
        throw error;
      }
    },
  };
}

function folderAt(url: string): string {
  try {
    return resolve(fileURLToPath(url));
  } catch (error) {
    throw invalidArgument(`A point's address is not valid: ${messageOf(error)}.`, "Give the folder by its path.");
  }
}

/** `io` learns how many downloads should run side by side. */
export async function sourceFor(
  written: string,
  cwd: string,
  network: { timeoutMs: number; signal?: AbortSignal },
  io: Scheduler,
): Promise<PointSource> {
  if (/^file:\/\//i.test(written)) return folderSource(folderAt(written), io);
  if (!/^[a-z][a-z0-9+.-]+:\/\//i.test(written)) return folderSource(resolve(cwd, written), io);
  io.expectWaits();
  return (await import("./web-source.js")).webSource(written, network);
}

export function addressOf({ address, folder }: PointSource, names: readonly string[]): string {
  return folder === undefined ? `${address}/${names.join("/")}` : join(folder, ...names);
}

export async function readWhole(source: PointSource, names: readonly string[], limit: number): Promise<Buffer> {
  if (source.folder !== undefined) {
    requireReachable(source.folder);
    return readOnPoint(source.folder, names, limit, true);
  }
  const blocks: Buffer[] = [];
  let size = 0;
  for await (const block of (await source.open(names, 0)).blocks) {
    size += block.length;
    if (size > limit) throw limitExceeded(addressOf(source, names), formatBytes(limit));
    blocks.push(block);
  }
  return Buffer.concat(blocks);
}
