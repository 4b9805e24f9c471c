// Runs one command line through the system's shell, with a time limit.
import { spawn, spawnSync } from "node:child_process";
import { bestEffort } from "../../../base/cleanup.js";
import { messageOf } from "../../../base/errors.js";
import { openChildLog } from "../../../disk/node/process-streams.js";

const GRACE_MS = 5000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface Command {
  line: string;
  cwd: string;
  env: Record<string, string | undefined>;
  limitMs: number;
  /** The file that its output is added to. Without one it has the terminal, for a person to answer. */
  log: string | undefined;
  signal?: AbortSignal;
  onStart(pid: number): Promise<void>;
}

export type Exit = { by: "exit"; code: number } | { by: "time limit" } | { by: "other"; why: string };

/** With the processes that it has started, where it leads a group. */
export function stopProcess(pid: number, signal: NodeJS.Signals): void {
  if (process.platform === "win32") {
    spawnSync(`${process.env.SystemRoot}\\System32\\taskkill.exe`, ["/pid", `${pid}`, "/t", "/f"], {
      windowsHide: true,
    });
    return;
  }
  try {
    process.kill(-pid, signal);
  } catch {
    bestEffort(() => process.kill(pid, signal));
  }
}

export async function runCommand({ line, cwd, env, limitMs, log, signal, onStart }: Command): Promise<Exit> {
  const output = log === undefined ? undefined : openChildLog(log);
  // A group of its own can be stopped as a whole, but cannot read from the terminal.
  const detached = output !== undefined && process.platform !== "win32";
  const stdio = output === undefined ? [0, 2, 2] : ["ignore" as const, output.descriptor, output.descriptor];
  const timers: NodeJS.Timeout[] = [];
  let stop = (): void => {};
  try {
    const child = spawn(line, { shell: true, cwd, env, stdio, detached, windowsHide: output !== undefined });
    const ended = new Promise<Exit>((resolve) => {
      child.on("error", (error) => resolve({ by: "other", why: `could not start (${messageOf(error)})` }));
      child.on("exit", (code, by) =>
        resolve(code === null ? { by: "other", why: `was ended by ${by}` } : { by: "exit", code }),
      );
    });
    const { pid } = child;
    if (pid === undefined) return await ended;
    let isStopped = false;
    stop = () => {
      isStopped = true;
      stopProcess(pid, "SIGTERM");
      timers.push(setTimeout(() => stopProcess(pid, "SIGKILL"), GRACE_MS));
    };
    timers.push(setTimeout(stop, Math.min(limitMs, LONGEST_TIMER_MS)));
    if (signal?.aborted) stop();
    else signal?.addEventListener("abort", stop);
    // The installer is under way, and failing to note its ID is no reason to lose its result.
    await onStart(pid).catch(() => {});
    const exit = await ended;
    if (!isStopped) return exit;
    if (detached) bestEffort(() => process.kill(-pid, "SIGKILL"));
    return signal?.aborted ? { by: "other", why: "was cancelled" } : { by: "time limit" };
  } finally {
    for (const timer of timers) clearTimeout(timer);
    signal?.removeEventListener("abort", stop);
    output?.close();
  }
}
