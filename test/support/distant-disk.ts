// Makes the real disk behave as a distant share does: every call that can overlap does, and they end in a mixed order.
import fs from "node:fs";
import { setImmediate } from "node:timers/promises";
import { onTestFinished, vi } from "vitest";
import { nodeFileSystem } from "../../vss/disk/node/node-file-system.js";
import { Scheduler } from "../../vss/disk/scheduler/scheduler.js";
import { baseOf } from "../../vss/disk/wrap-file-system.js";
import { temporaryFolder } from "./sandbox.js";

export interface Overlapping {
  /** By the scheduler's kinds of call: the most that were in flight at once. */
  most: Record<string, number>;
  inFlight(): number;
  /** That call of the kind, counted from now, fails with EIO. */
  fail(kind: string, nth: number): void;
  /** The files that a FileSystem has opened to read with a call that blocks. */
  blockingReads: string[];
}

/** Until the test ends. */
export function overlapCalls(): Overlapping {
  const [flying, countdowns] = [new Map<string, number>(), new Map<string, number>()];
  const seen: Overlapping = {
    most: {},
    inFlight: () => [...flying.values()].reduce((sum, count) => sum + count, 0),
    fail: (kind, nth) => void countdowns.set(kind, nth),
    blockingReads: [],
  };
  const add = (counts: Map<string, number>, kind: string, amount: number) => {
    const count = (counts.get(kind) ?? 0) + amount;
    counts.set(kind, count);
    return count;
  };
  let calls = 0;
  async function late<T>(kind: string, call: () => Promise<T>) {
    seen.most[kind] = Math.max(seen.most[kind] ?? 0, add(flying, kind, 1));
    try {
      for (let turns = (7 * calls++) % 5; turns >= 0; turns--) await setImmediate();
      if (add(countdowns, kind, -1) === 0)
        throw Object.assign(new Error("EIO: i/o error"), { code: "EIO", syscall: kind });
      return await call();
    } finally {
      add(flying, kind, -1);
    }
  }
  const base = baseOf(nodeFileSystem);
  const { open } = base;
  vi.spyOn(base, "open").mockImplementation((path, mode, how) => {
    if (mode === "read") seen.blockingReads.push(path);
    return open(path, mode, how);
  });
  for (const disk of [base, nodeFileSystem]) vi.spyOn(disk, "cacheMs").mockReturnValue(1);
  vi.spyOn(Scheduler.prototype, "depth", "get").mockReturnValue(16);
  vi.spyOn(Scheduler.prototype, "call").mockImplementation((kind, plain, overlapped) =>
    overlapped ? late(kind, overlapped) : plain(),
  );
  vi.stubEnv("XDG_CACHE_HOME", temporaryFolder());
  onTestFinished(() => {
    vi.restoreAllMocks();
    vi.unstubAllEnvs();
  });
  return seen;
}

/** What this process has open below the folder, on a system that says. */
export function openBelow(folder: string) {
  const descriptors = fs.existsSync("/proc/self/fd") ? fs.readdirSync("/proc/self/fd") : [];
  return descriptors
    .map((descriptor) => `/proc/self/fd/${descriptor}`)
    .filter((link) => fs.lstatSync(link, { throwIfNoEntry: false }))
    .map((link) => fs.readlinkSync(link))
    .filter((path) => path.startsWith(folder));
}

/** Small files in five folders, each with content of its own. */
export const manyFiles = (count: number, version = 1): Record<string, string> =>
  Object.fromEntries(
    Array.from({ length: count }, (_, at) => [`part${at % 5}/file${at}.txt`, `file ${at}, version ${version}\n`]),
  );
