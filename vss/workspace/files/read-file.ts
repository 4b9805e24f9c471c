// Reading single files in a working folder. A symbolic link is content, and is never followed.

import { sha256 } from "../../base/checksum.js";
import { bestEffort, using } from "../../base/cleanup.js";
import { codeOf, isMissing, VssError } from "../../base/errors.js";
import { BLOCK, bufferSource, type Source } from "../../disk/byte-source.js";
import type { ExtendedFileSystem, ExtendedHandle } from "../../disk/extended-file-system.js";
import { withoutRetries } from "../../disk/scheduler/retries.js";
import { checkFileSize } from "../../store/format/digest.js";
import { FileStats } from "./file-stats.js";

const IN_MEMORY_UP_TO = 16 * BLOCK;

export function changedUnderUs(path: string, how: "vanished" | "changed"): VssError {
  // Node shows a name that is not UTF-8 with this character, and then cannot open it.
  if (how === "vanished" && path.includes("\uFFFD")) {
    return new VssError("INVALID_NAME", `The name of ${path} is not valid UTF-8.`, { item: path, hint: "Rename it." });
  }
  return new VssError("FILE_CHANGED", `${path} ${how} while it was being read.`, {
    item: path,
    hint: "Wait until whatever is writing it has finished, and run the command again.",
  });
}

/** A working file, open for reading. Every read fails if the file is no longer what it was when it was opened. */
export interface LocalContent extends Source {
  stats: FileStats;
}

function inMemory(bytes: Buffer, stats: FileStats): LocalContent {
  const { size, read, close } = bufferSource(bytes);
  return { size, bytes, read, close, stats };
}

function openRegular(fs: ExtendedFileSystem, path: string): LocalContent {
  const file = fs.openNoFollow(path);
  try {
    const stats = FileStats.of(file.stat());
    checkFileSize(stats.size, path);
    const read = (target: Buffer, position: number): void => {
      const got = file.read(target, position);
      const now = file.stat();
      if (got === target.length && FileStats.of(now).hasStamp(stats.stamp) && stats.isFile()) return;
      throw changedUnderUs(path, now.nlink === 0 ? "vanished" : "changed");
    };
    if (stats.size > IN_MEMORY_UP_TO) return { size: stats.size, stats, read, close: () => file.close() };
    const bytes = Buffer.allocUnsafe(stats.size);
    read(bytes, 0);
    file.close();
    return inMemory(bytes, stats);
  } catch (error) {
    bestEffort(() => file.close());
    throw error;
  }
}

/** `seen` is what `statsOf` gave, and tells a link from a file. */
export function openLocal(fs: ExtendedFileSystem, path: string, seen: FileStats): LocalContent {
  try {
    return seen.isSymbolicLink() ? inMemory(fs.readlink(path), seen) : openRegular(fs, path);
  } catch (error) {
    if (isMissing(error)) throw changedUnderUs(path, "vanished");
    if (codeOf(error) === "ELOOP" || codeOf(error) === "EINVAL") throw changedUnderUs(path, "changed");
    throw error;
  }
}

/** The SHA-256 of a small file, if it is still as it was `seen` once it has been read. It takes one look less than `openLocal`. */
export function hashAsSeen(fs: ExtendedFileSystem, path: string, seen: FileStats): string | undefined {
  if (seen.size > BLOCK || !seen.isFile()) return undefined;
  let file: ExtendedHandle | undefined;
  try {
    // It is run ahead for whole batches, which would wait for every file that is refused.
    file = withoutRetries(fs).openNoFollow(path);
    const bytes = Buffer.allocUnsafe(seen.size);
    const isWhole = file.read(bytes, 0) === seen.size;
    return isWhole && FileStats.of(file.stat()).hasStamp(seen.stamp) ? sha256(bytes) : undefined;
  } catch {
    // `openLocal` will meet it too, and say what it means.
    return undefined;
  } finally {
    file?.close();
  }
}

export function readLocal(fs: ExtendedFileSystem, path: string, seen: FileStats): Buffer {
  return using(openLocal(fs, path, seen), (content) => {
    const bytes = content.bytes ?? Buffer.allocUnsafe(content.size);
    if (!content.bytes) content.read(bytes, 0);
    return bytes;
  });
}
