// Reading single files in a working folder. A symbolic link is content, and is never followed.
import fs from "node:fs";
import { sha256 } from "../../base/checksum.js";
import { bestEffort, using } from "../../base/cleanup.js";
import { codeOf, isMissing, VssError } from "../../base/errors.js";
import { BLOCK, bufferSource, type Source } from "../../disk/byte-source.js";
import { NodeFileHandle } from "../../disk/node/node-file-handle.js";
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

// Non-blocking, so that a pipe put in the file's place cannot hang us.
const READING = fs.constants.O_RDONLY | (fs.constants.O_NOFOLLOW ?? 0) | (fs.constants.O_NONBLOCK ?? 0);

function inMemory(bytes: Buffer, stats: FileStats): LocalContent {
  const { size, read, close } = bufferSource(bytes);
  return { size, bytes, read, close, stats };
}

function openRegular(path: string): LocalContent {
  const file = new NodeFileHandle(fs.openSync(path, READING), path);
  try {
    const stats = FileStats.of(fs.fstatSync(file.descriptor));
    checkFileSize(stats.size, path);
    const read = (target: Buffer, position: number): void => {
      const got = file.read(target, position);
      const now = fs.fstatSync(file.descriptor);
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

/** `seen` is what `look` gave, and tells a link from a file. */
export function openLocal(path: string, seen: FileStats): LocalContent {
  try {
    return seen.isSymbolicLink() ? inMemory(fs.readlinkSync(path, "buffer"), seen) : openRegular(path);
  } catch (error) {
    if (isMissing(error)) throw changedUnderUs(path, "vanished");
    if (codeOf(error) === "ELOOP" || codeOf(error) === "EINVAL") throw changedUnderUs(path, "changed");
    throw error;
  }
}

/** The SHA-256 of a small file, if it is still as it was `seen` once it has been read. It takes one look less than `openLocal`. */
export function hashAsSeen(path: string, seen: FileStats): string | undefined {
  if (seen.size > BLOCK || !seen.isFile()) return undefined;
  let file: NodeFileHandle | undefined;
  try {
    file = new NodeFileHandle(fs.openSync(path, READING), path);
    const bytes = Buffer.allocUnsafe(seen.size);
    const isWhole = file.read(bytes, 0) === seen.size;
    return isWhole && FileStats.of(fs.fstatSync(file.descriptor)).hasStamp(seen.stamp) ? sha256(bytes) : undefined;
  } catch {
    // `openLocal` will meet it too, and say what it means.
    return undefined;
  } finally {
    file?.close();
  }
}

export function readLocal(path: string, seen: FileStats): Buffer {
  return using(openLocal(path, seen), (content) => {
    const bytes = content.bytes ?? Buffer.allocUnsafe(content.size);
    if (!content.bytes) content.read(bytes, 0);
    return bytes;
  });
}
