import type { TaskOptions } from "../../../base/task.js";
import type { ExternalFsOption } from "../../../disk/extended-file-system.js";

export interface AgentOptions extends TaskOptions, ExternalFsOption {
  /** Folders or URLs. The first that has a good job list is used, and the others are fallen back on. */
  points: readonly string[];
  /** Public keys, or files of them. */
  trust: readonly string[];
  /** The folder for the agent's cache and memory. It must be on a local disk. */
  state: string;
  /** The defaults are the host name, the login name, and that user's groups as the system has them. */
  machine?: string;
  user?: string;
  groups?: readonly string[];
  /** Where to look for installed packages. The default is the system's usual folders for software. */
  roots?: readonly string[];
  /** How often a program is tried. The default is 3. */
  attempts?: number;
  /** The most that a program may take, if its EstimatedRunTime is not less. */
  timeLimitMs?: number;
  /** How long a web server may stall. The default is 30 seconds. */
  timeoutMs?: number;
  /** For all collected files together. The default is 1 MiB, and the most is 8 MiB. */
  collectLimit?: number;
  /** A person is at this process's terminal, so programs that need input can run. */
  interactive?: boolean;
  /** Accept whichever point is at each address now. */
  forgetPoints?: boolean;
  /** Added to the environment of programs. */
  env?: Record<string, string | undefined>;
  /** The folder that relative paths start from. */
  cwd?: string;
  /** For tests: the clock that jobs start and expire by. */
  now?: () => number;
}

export interface JobResult {
  job: string;
  action: "install" | "uninstall";
  status: "success" | "failed" | "skipped";
  /** Null when no program was started. */
  messageId: number | null;
  description: string;
}

export interface AgentResult {
  machine: string;
  /** The point whose job list was used. Null if none had a good one, and then `error` says why. */
  point: string | null;
  error: { code: string; message: string; hint: string | null } | null;
  results: JobResult[];
  /** The agent never restarts the machine itself. */
  restart: Array<{ job: string; reason: string }>;
  report: "sent" | "queued";
}
