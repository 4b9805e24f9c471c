// Files and folders on a point, where others can write.
import { dirname, join } from "node:path";
import { bestEffortAsync, using } from "../../base/cleanup.js";
import { codeOf, isStaleHandle, limitExceeded, unlessMissing, VssError } from "../../base/errors.js";
import { formatBytes } from "../../base/text.js";
import { BLOCK } from "../../disk/byte-source.js";
import type { ExtendedFileSystem, ExtendedHandle, ExternalFolder } from "../../disk/extended-file-system.js";
import { readEnd } from "../../disk/network/file-end.js";
import { caseVariants } from "../../disk/network/stale-caches.js";
import { isLinuxSmb } from "../../disk/node/mounts.js";
import type { ExtendedScheduler } from "../../disk/scheduler/extended-scheduler.js";
import { retryStaleHandles, retryWhileBusy, withoutRetries } from "../../disk/scheduler/retries.js";

function notPlain(path: string, kind: "file" | "folder"): VssError {
  return new VssError("NOT_PLAIN", `${path} is a link, or is no ordinary ${kind}.`, {
    item: path,
    hint: "Find out who put it there, and remove it.",
  });
}

/** Never through a link, and never a pipe or a device, which could block or have no end. */
export function openPlain(fs: ExtendedFileSystem, path: string): ExtendedHandle {
  let file: ExtendedHandle;
  try {
    file = fs.openNoFollow(path);
  } catch (error) {
    throw codeOf(error) === "ELOOP" ? notPlain(path, "file") : error;
  }
  try {
    if (file.stat().isFile()) return file;
    throw notPlain(path, "file");
  } catch (error) {
    file.close();
    throw error;
  }
}

let reads = process.pid;

/** On Linux's SMB, a name that was open here a moment ago still gives the old file. A new spelling does not. */
function openAfresh(fs: ExtendedFileSystem, path: string): ExtendedHandle {
  const respelled = isLinuxSmb(dirname(path)) ? caseVariants(path, 1 + (reads++ % 255))[1] : undefined;
  return (respelled && unlessMissing(() => openPlain(fs, respelled))) || openPlain(fs, path);
}

/** The whole of a small file, which others may replace at any time. */
export function readPlain(fs: ExtendedFileSystem, path: string, limit: number): Buffer {
  const read = (file: ExtendedHandle): Buffer => {
    const { size, tail } = readEnd(file);
    if (size > limit) throw limitExceeded(path, formatBytes(limit), path);
    if (tail.length === size) return tail;
    const bytes = Buffer.allocUnsafe(size);
    return bytes.subarray(0, file.read(bytes, 0));
  };
  // A file that is replaced once it is open fails the read, which only opening it again can mend.
  return retryStaleHandles(fs, path, () => using(openAfresh(fs, path), read));
}

/** For one of many files that may all be closed to us. Only on Windows is a refusal waited out. */
export function readMaybeDenied(fs: ExtendedFileSystem, path: string, limit: number): Buffer {
  return retryWhileBusy(() => readPlain(withoutRetries(fs), path, limit));
}

/** The path of a folder below `root`, which need not exist yet. A link on the way could lead a write elsewhere. */
export function plainFolder(root: ExternalFolder, ...names: string[]): string {
  let path = root.path;
  for (const name of names) {
    path = join(path, name);
    if (root.fs.lstat(path)?.isDirectory() === false) throw notPlain(path, "folder");
  }
  return path;
}

/** `openPlain`, beside other calls. A link or a stale handle is left to that, which opens it anew and knows what to say. */
async function openWithSize(io: ExtendedScheduler, path: string): Promise<{ file: ExtendedHandle; size: number }> {
  let file: ExtendedHandle | undefined;
  try {
    file = await io.openNoFollow(path);
    const stats = await io.fstat(file);
    if (stats.isFile()) return { file, size: stats.size };
    throw notPlain(path, "file");
  } catch (error) {
    await bestEffortAsync(() => file && io.close(file));
    if (codeOf(error) !== "ELOOP" && !isStaleHandle(error)) throw error;
  }
  file = openPlain(io.fs, path);
  return { file, size: file.size() };
}

/** Each block is the caller's to keep. */
export async function* blocksOfPlain(io: ExtendedScheduler, path: string, from = 0): AsyncGenerator<Buffer> {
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
