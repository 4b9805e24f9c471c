// One agent to a state folder. Each writes a file of its own and then looks for others, so two can both give way
// but never both go on, and there is no stale lock for two to take over at once.
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { bestEffort } from "../../../base/cleanup.js";
import { unlessMissing, VssError } from "../../../base/errors.js";
import { parseJson } from "../../../base/shape.js";
import { uniqueName } from "../../../base/unique-name.js";
import type { ExtendedFileSystem } from "../../../disk/extended-file-system.js";
import { createFile, readFile } from "../../../disk/file-operations.js";
import { isAlive, isProcessMark, markOf, type ProcessMark } from "./processes.js";

const ATTEMPTS = 5;
const HEARTBEAT_MS = 60_000;
/** Where a process cannot be told from a later one with its ID, silence for this long settles it. */
const SILENT_MS = 24 * 3600_000;

/** Our own files that could not be removed. They name a live process, and would keep out all its later passes. */
const leftBehind = new Set<string>();

function release(fs: ExtendedFileSystem, own: string): void {
  try {
    unlessMissing(() => fs.remove(own));
    leftBehind.delete(own);
  } catch {
    leftBehind.add(own);
  }
}

function holderOf(fs: ExtendedFileSystem, file: string): ProcessMark | undefined {
  if (leftBehind.has(file)) {
    release(fs, file);
    return undefined;
  }
  const mark = parseJson(unlessMissing(() => readFile(fs, file))?.toString() ?? "", isProcessMark);
  const silence = Date.now() - (fs.stat(file)?.modified ?? 0);
  if (mark && isAlive(mark) && (mark.birth !== undefined || silence < SILENT_MS)) return mark;
  // A file that is still empty is being written, and its owner will see ours.
  if (mark || silence > HEARTBEAT_MS) bestEffort(() => fs.remove(file));
  return undefined;
}

/** Writes our file, and returns the holder of any other. */
function announce(fs: ExtendedFileSystem, own: string): ProcessMark | undefined {
  try {
    createFile(fs, own, Buffer.from(JSON.stringify(markOf(process.pid))));
    const files = fs.list(dirname(own)).map(({ name }) => join(dirname(own), name));
    return files.flatMap((file) => (file === own ? [] : (holderOf(fs, file) ?? [])))[0];
  } catch (error) {
    release(fs, own);
    throw error;
  }
}

/** Returns the function that lets go. */
export async function lockState(fs: ExtendedFileSystem, folder: string): Promise<() => void> {
  for (let attempt = 1; ; attempt++) {
    const own = join(folder, uniqueName());
    const other = announce(fs, own);
    if (!other) {
      const heartbeat = setInterval(() => bestEffort(() => fs.touch(own, new Date())), HEARTBEAT_MS).unref();
      return () => {
        clearInterval(heartbeat);
        release(fs, own);
      };
    }
    release(fs, own);
    if (attempt === ATTEMPTS) {
      throw new VssError("AGENT_BUSY", `Another agent (process ${other.pid}) is running on this state folder.`, {
        hint: "Let it finish.",
      });
    }
    await sleep(10 + Math.random() * 40);
  }
}
