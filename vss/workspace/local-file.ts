// Reading single files in a working folder. A symbolic link is content, and is never followed.
import fs from "node:fs";
import { codeOf, isMissing, VssError } from "../base/errors.js";
import { checkFileSize } from "../store/content.js";
import { quietly, using } from "../store/files.js";
import { NodeFileHandle } from "../store/node-file-system.js";
import { BLOCK, bufferSource, type Source } from "../store/source.js";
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

/** All of a small file, if it is still as it was `seen` once it has been read. That spares one look at it. */
function readAsSeen(file: NodeFileHandle, path: string, seen: FileStats): Buffer | undefined {
  if (seen.size > BLOCK || !seen.isFile()) return undefined;
  const bytes = Buffer.allocUnsafe(seen.size);
  const got = file.read(bytes, 0);
  const now = FileStats.of(fs.fstatSync(file.descriptor));
  if (got !== seen.size || now.size !== seen.size) throw changedUnderUs(path, "changed");
  // On a share, a look by name may come from a cache that opening the file renews.
  return now.hasStamp(seen.stamp) ? bytes : undefined;
}

function openRegular(path: string, seen: FileStats): LocalContent {
  const file = new NodeFileHandle(fs.openSync(path, READING), path);
  try {
    const small = readAsSeen(file, path, seen);
    if (small) {
      file.close();
      return inMemory(small, seen);
    }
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
    quietly(() => file.close());
    throw error;
  }
}

/** `seen` is what `look` gave, and tells a link from a file. */
export function openLocal(path: string, seen: FileStats): LocalContent {
  try {
    return seen.isSymbolicLink() ? inMemory(fs.readlinkSync(path, "buffer"), seen) : openRegular(path, seen);
  } catch (error) {
    if (isMissing(error)) throw changedUnderUs(path, "vanished");
    if (["ELOOP", "EINVAL", "EISDIR", "ESPIPE"].includes(codeOf(error) ?? "")) throw changedUnderUs(path, "changed");
    throw error;
  }
}

export function readLocal(path: string, seen: FileStats): Buffer {
  return using(openLocal(path, seen), (content) => {
    const bytes = content.bytes ?? Buffer.allocUnsafe(content.size);
    if (!content.bytes) content.read(bytes, 0);
    return bytes;
  });
}
