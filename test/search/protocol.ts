// What passes between the scheduler and a simulated process.
import type { Finding } from "../../analyze/index.js";
import type { Content } from "./content.js";

export const DATABASE = "/share/db";
export const BACKUP = "/share/copy";

export type Command =
  | { kind: "init" }
  | { kind: "add" | "check-in" | "check-in-all"; project: string; files: Record<string, Content> }
  | { kind: "label" | "add-user"; name: string }
  | { kind: "read" | "stream"; file: string; at?: number; folder?: string }
  | { kind: "list"; folder?: string }
  | { kind: "names" | "compress" | "delete-unused" | "fix" | "backup" }
  | { kind: "analyze"; folder: string }
  | { kind: "destroy"; item: string }
  | { kind: "archive"; item: string; archive: string; through?: number }
  | { kind: "restore"; archive: string };

export interface Version {
  version?: number;
  sha256?: string | null;
}

export interface Result {
  /** By path, the versions that were made or seen. */
  files?: Record<string, Version>;
  /** Labels and users. */
  names?: string[];
  /** The change that a backup or a report stands at. */
  asOf?: number | null;
  /** Without the notes. */
  findings?: Finding[];
}

export type Outcome =
  | ({ status: "done" } & Result)
  | { status: "failed"; code: string; message: string; isVssError: boolean }
  | { status: "killed" };

/** All that a process is born with. */
export interface Identity {
  pid: number;
  host: string;
  user: string;
  seed: number;
  /** The build's `dist/lib`. */
  build: string;
  /** The real folder that holds the working folders. */
  scratch: string;
  staleAfterMs: number | undefined;
  hasRefresh: boolean;
}

export interface Job {
  command: Command;
  now: number;
  /** Without one, the process that ran the last job runs this one too. */
  identity?: Identity;
}

export type DiskRequest =
  | { call: "open" | "update" | "create"; path: string }
  | { call: "stat" | "list" | "makeFolder" | "removeFolder" | "remove"; path: string }
  | { call: "flush" | "flushFolder" | "refresh" | "cacheMs"; path: string }
  | { call: "rename"; path: string; to: string }
  | { call: "touch"; path: string; time: number }
  | { call: "size" | "fsync" | "close"; path: string; handle: number }
  | { call: "read"; path: string; handle: number; position: number; length: number }
  | { call: "write"; path: string; handle: number; position: number; bytes: Uint8Array };

export type Request =
  | DiskRequest
  | { call: "sleep"; ms: number }
  | { call: "isRunning"; pid: number }
  /** A stream's consumer has been given a piece. */
  | { call: "consume" }
  /** The library has reported a commit. Analyze does not say which. */
  | { call: "acknowledge"; change?: number }
  | { call: "warn"; message: string };

export interface Reply {
  now: number;
  value?: unknown;
  error?: { code: string; syscall: string; path: string };
  isKilled?: boolean;
  /** The content of the file that was opened. */
  loan?: Uint8Array;
}

export type Message = (Request | { call: "end"; outcome: Outcome }) & { arrears?: Request[] };
