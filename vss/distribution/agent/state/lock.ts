// One agent to a state folder. Each writes a file of its own and then looks for others, so two can both give way
// but never both go on, and there is no stale lock for two to take over at once.
import { join } from "node:path";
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

function holderOf(fs: ExtendedFileSystem, file: string): ProcessMark | undefined {
  const mark = parseJson(unlessMissing(() => readFile(fs, file))?.toString() ?? "", isProcessMark);
  const silence = Date.now() - (fs.stat(file)?.modified ?? 0);
  if (mark && isAlive(mark) && (mark.birth !== undefined || silence < SILENT_MS)) return mark;
  // A file that is still empty is being written, and its owner will see ours.
  if (mark || silence > HEARTBEAT_MS) bestEffort(() => fs.remove(file));
  return undefined;
}

/** Returns the function that lets go. */
export async function lockState(fs: ExtendedFileSystem, folder: string): Promise<() => void> {
  for (let attempt = 1; ; attempt++) {
    const own = join(folder, uniqueName());
    createFile(fs, own, Buffer.from(JSON.stringify(markOf(process.pid))));
    const others = fs.list(folder).map(({ name }) => join(folder, name));
    const [other] = others.flatMap((file) => (file === own ? [] : (holderOf(fs, file) ?? [])));
    if (!other) {
      const heartbeat = setInterval(() => bestEffort(() => fs.touch(own, new Date())), HEARTBEAT_MS).unref();
      return () => {
        clearInterval(heartbeat);
        bestEffort(() => fs.remove(own));
      };
    }
    fs.remove(own);
    if (attempt === ATTEMPTS) {
      throw new VssError("AGENT_BUSY", `Another agent (process ${other.pid}) is running on this state folder.`, {
        hint: "Let it finish.",
      });
    }
    await sleep(10 + Math.random() * 40);
  }
}
