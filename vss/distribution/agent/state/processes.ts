// Tells whether a process that was noted earlier is still that process, although IDs are used again.
import { uptime } from "node:os";
import { count, type Infer, number, object, optional, text } from "../../../base/shape.js";
import { birthOf } from "../../../disk/node/process-birth.js";
import { isRunning } from "../../../store/locks/writer-lock.js";

export const isProcessMark = object({ pid: count, uptime: number, birth: optional(text) });
export type ProcessMark = Infer<typeof isProcessMark>;

export function markOf(pid: number): ProcessMark {
  return { pid, uptime: uptime(), birth: birthOf(pid) };
}

export function isAlive(mark: ProcessMark): boolean {
  if (mark.birth !== undefined) return birthOf(mark.pid) === mark.birth;
  return isRunning(mark.pid) && uptime() >= mark.uptime;
}
