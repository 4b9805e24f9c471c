// Linux can flush a whole file system in one call, syncfs(2), at a fraction of the cost of thousands of fsyncs.
// Node has no binding for it, so it is reached through `sync`. That process would not hear of a failed write that
// another had heard of before it started, so the flush counts only where the kernel keeps a tally of those: on ext4.
import fs from "node:fs";
import { basename } from "node:path";
import type { DiskFlush } from "../file-system.js";

const PROGRAMS = ["/usr/bin/sync", "/bin/sync"];
/** Starting a process costs about as much as flushing this many files. */
const WORTH_FROM_FILES = 1000;
/** A failed write raises one of them. They came with Linux 5.9, by when syncfs had learnt to report failures. */
const TALLIES = ["warning_count", "msg_count", "errors_count"];

/** The call waits for other programs' writes too, so it is no gain while those have much to flush. */
export function isWorthIt(files: number, meminfo: string): boolean {
  const kibibytes = (field: string): number => Number(new RegExp(`^${field}:\\s*(\\d+) kB`, "m").exec(meminfo)?.[1]);
  return files >= WORTH_FROM_FILES && kibibytes("Dirty") + kibibytes("Writeback") <= (64 << 10) + 16 * files;
}

/** "254:0", from the device number in a file's status. */
export function deviceName(device: bigint): string {
  return `${(device >> 8n) & 0xfffn}:${(device & 0xffn) | ((device >> 12n) & 0xfff00n)}`;
}

/** Throws unless the folder lies on ext4. */
function complaintsOf(folder: string, system: string): string {
  const device = fs.readlinkSync(`${system}/sys/dev/block/${deviceName(fs.statSync(folder, { bigint: true }).dev)}`);
  return TALLIES.map((name) => fs.readFileSync(`${system}/sys/fs/ext4/${basename(device)}/${name}`, "latin1")).join();
}

async function runSync(program: string, folder: string): Promise<boolean> {
  const { execFile } = await import("node:child_process");
  return new Promise((resolve) =>
    // A `sync` that does not know the option says so, and may still exit with 0.
    execFile(program, ["--file-system", "--", folder], { env: {} }, (error, _out, said) => resolve(!error && !said)),
  );
}

/** For what is written from now on. `system` is the folder that holds /sys, /proc and /bin. */
export function linuxDiskFlush(folder: string, system = ""): DiskFlush | undefined {
  const program = PROGRAMS.map((path) => system + path).find((path) => fs.existsSync(path));
  let before: string;
  try {
    before = complaintsOf(folder, system);
  } catch {
    return undefined;
  }
  if (!program) return undefined;
  return async (files) => {
    try {
      if (!isWorthIt(files, fs.readFileSync(`${system}/proc/meminfo`, "latin1"))) return false;
      return (await runSync(program, folder)) && complaintsOf(folder, system) === before;
    } catch {
      return false;
    }
  };
}
