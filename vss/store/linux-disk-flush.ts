// Linux can flush a whole file system in one call, syncfs(2), at a fraction of the cost of thousands of fsyncs.
// Node has no binding for it, so it is reached through `sync`.
import fs from "node:fs";
import { release } from "node:os";
import type { DiskFlush } from "./file-system.js";

/** ext4, XFS and Btrfs. On a network or FUSE file system the call may return before the data is safe. */
const LOCAL_TYPES = new Set([0xef53, 0x58465342, 0x9123683e]);
const PROGRAMS = ["/usr/bin/sync", "/bin/sync"];
/** Starting a process costs about as much as flushing this many files. */
const WORTH_FROM_FILES = 1000;

/** Before 5.8 the call reported success even when a write had failed. */
export function reportsFailures(kernel: string): boolean {
  const [major = 0, minor = 0] = kernel.split(/\D/).map(Number);
  return major > 5 || (major === 5 && minor >= 8);
}

/** The call waits for other programs' writes too, so it is no gain while those have much to flush. */
export function isWorthIt(files: number, meminfo: string): boolean {
  const kibibytes = (field: string): number => Number(new RegExp(`^${field}:\\s*(\\d+) kB`, "m").exec(meminfo)?.[1]);
  return files >= WORTH_FROM_FILES && kibibytes("Dirty") + kibibytes("Writeback") <= (64 << 10) + 16 * files;
}

async function flushWith(program: string, folder: string, files: number): Promise<boolean> {
  try {
    if (!isWorthIt(files, fs.readFileSync("/proc/meminfo", "latin1"))) return false;
    const { execFile } = await import("node:child_process");
    return await new Promise((resolve) =>
      // A `sync` that does not know the option says so, and may still exit with 0.
      execFile(program, ["--file-system", "--", folder], { env: {} }, (error, _out, said) => resolve(!error && !said)),
    );
  } catch {
    return false;
  }
}

export function linuxDiskFlush(folder: string): DiskFlush | undefined {
  try {
    if (!reportsFailures(release()) || !LOCAL_TYPES.has(fs.statfsSync(folder).type)) return undefined;
  } catch {
    return undefined;
  }
  const program = PROGRAMS.find((path) => fs.existsSync(path));
  return program === undefined ? undefined : (files) => flushWith(program, folder, files);
}
