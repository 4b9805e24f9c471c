// Tells whether a process that was noted earlier is still that process, although IDs are used again.
import fs from "node:fs";
import { uptime } from "node:os";
import { count, type Infer, number, object, optional, text } from "../../../base/shape.js";
import { isRunning } from "../../../store/locks/writer-lock.js";

export const isProcessMark = object({ pid: count, uptime: number, birth: optional(text) });
export type ProcessMark = Infer<typeof isProcessMark>;

/** On Linux, the boot and the tick at which it started. A process that has ended but is not yet reaped has none. */
function birthOf(pid: number): string | undefined {
  try {
    const status = fs.readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = status.slice(status.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z"
      ? undefined
      : `${fs.readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim()} ${fields[19]}`;
  } catch {
    return undefined;
  }
}

export function markOf(pid: number): ProcessMark {
  return { pid, uptime: uptime(), birth: birthOf(pid) };
}

export function isAlive(mark: ProcessMark): boolean {
  if (mark.birth !== undefined) return birthOf(mark.pid) === mark.birth;
  return isRunning(mark.pid) && uptime() >= mark.uptime;
}
