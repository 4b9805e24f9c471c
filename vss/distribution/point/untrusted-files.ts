// Files and folders on a point, where others can write.
import fs from "node:fs";
import { dirname, join } from "node:path";
import { bestEffortAsync, using } from "../../base/cleanup.js";
import { codeOf, isStaleHandle, limitExceeded, unlessMissing, VssError } from "../../base/errors.js";
import { formatBytes } from "../../base/text.js";
import { BLOCK } from "../../disk/byte-source.js";
import { readEnd } from "../../disk/network/file-end.js";
import { caseVariants } from "../../disk/network/stale-caches.js";
import { isLinuxSmb } from "../../disk/node/mounts.js";
import { NodeFileHandle } from "../../disk/node/node-file-handle.js";
import { nodeFileSystem } from "../../disk/node/node-file-system.js";
import { retryStaleHandles, retryWhileBusy } from "../../disk/scheduler/retries.js";
import type { Scheduler } from "../../disk/scheduler/scheduler.js";
import { fstat, open } from "./scheduled-calls.js";

function notPlain(path: string, kind: "file" | "folder"): VssError {
  return new VssError("NOT_PLAIN", `${path} is a link, or is no ordinary ${kind}.`, {
    item: path,
    hint: "Find out who put it there, and remove it.",
  });
}

const { O_RDONLY, O_NOFOLLOW = 0, O_NONBLOCK = 0 } = fs.constants;
const PLAIN = O_RDONLY | O_NOFOLLOW | O_NONBLOCK;

/** Never through a link, and never a pipe or a device, which could block or have no end. */
export function openPlain(path: string): NodeFileHandle {
  let file: NodeFileHandle;
  try {
    file = new NodeFileHandle(fs.openSync(path, PLAIN), path);
  } catch (error) {
    throw codeOf(error) === "ELOOP" ? notPlain(path, "file") : error;
  }
  if (fs.fstatSync(file.descriptor).isFile()) return file;
  file.close();
  throw notPlain(path, "file");
}

let reads = process.pid;

/** On Linux's SMB, a name that was open here a moment ago still gives the old file. A new spelling does not. */
function openAfresh(path: string): NodeFileHandle {
  const respelled = isLinuxSmb(dirname(path)) ? caseVariants(path, 1 + (reads++ % 255))[1] : undefined;
  return (respelled && unlessMissing(() => openPlain(respelled))) || openPlain(path);
}

/** The whole of a small file, which others may replace at any time. */
export function readPlain(path: string, limit: number): Buffer {
  const read = (file: NodeFileHandle): Buffer => {
    const { size, tail } = readEnd(file);
    if (size > limit) throw limitExceeded(path, formatBytes(limit), path);
    if (tail.length === size) return tail;
    const bytes = Buffer.allocUnsafe(size);
    return bytes.subarray(0, file.read(bytes, 0));
  };
  return retryWhileBusy(() => retryStaleHandles(nodeFileSystem, path, () => using(openAfresh(path), read)));
}

/** The path of a folder below `root`, which need not exist yet. A link on the way could lead a write elsewhere. */
export function plainFolder(root: string, ...names: string[]): string {
  let path = root;
  for (const name of names) {
    path = join(path, name);
    if (nodeFileSystem.lstat(path)?.isDirectory() === false) throw notPlain(path, "folder");
  }
  return path;
}

/** `openPlain`, beside other calls. A link or a stale handle is left to that, which knows what to try again and what to say. */
async function openWithSize(io: Scheduler, path: string): Promise<{ file: NodeFileHandle; size: number }> {
  let file: NodeFileHandle | undefined;
  try {
    file = await open(io, path, PLAIN);
    const stats = await fstat(io, file);
    if (stats.isFile()) return { file, size: stats.size };
    throw notPlain(path, "file");
  } catch (error) {
    await bestEffortAsync(() => file && io.close(file));
    if (codeOf(error) !== "ELOOP" && !isStaleHandle(error)) throw error;
  }
  file = retryStaleHandles(nodeFileSystem, path, () => openPlain(path));
  return { file, size: file.size() };
}

/** Each block is the caller's to keep. */
export async function* blocksOfPlain(io: Scheduler, path: string, from = 0): AsyncGenerator<Buffer> {
  const { file, size } = await openWithSize(io, path);
  try {
    for (let position = from; position < size; ) {
      const block = Buffer.allocUnsafe(Math.min(size - position, BLOCK));
      const length = await io.read(file, block, position);
      if (length === 0) return;
      position += length;
      yield block.subarray(0, length);
    }
  } finally {
    await io.close(file);
  }
}
