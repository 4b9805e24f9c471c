// What Linux's /proc says of a process. That is no disk, so a FileSystem that a test gives has no say in it.
import fs from "node:fs";

/** On Linux, the boot and the tick at which it started. A process that has ended but is not yet reaped has none. */
export function birthOf(pid: number): string | undefined {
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
