// What a program's run comes to: by its MIF if it left one, else by how it ended.

import { tmpdir } from "node:os";
import { join } from "node:path";
import { bestEffort } from "../../../base/cleanup.js";
import { explain, messageOf } from "../../../base/errors.js";
import type { ExtendedFileSystem } from "../../../disk/extended-file-system.js";
import { type Outcome, outcomeOf } from "../../../packages/mif/messages.js";
import { parseStatusMif } from "../../../packages/mif/parse.js";
import { mifBelongsTo, type StatusMif } from "../../../packages/mif/status.js";
import { MAX_FILE_BYTES } from "../../../packages/model/input.js";
import { readPlain } from "../../point/untrusted-files.js";
import type { Run } from "../state/state.js";
import type { Exit } from "./command.js";

/** Other systems keep only the low byte of an exit code, so there a script's `exit 3010` arrives as 194. */
const RESTART_CODES = new Map([3010, 1641].map((code) => [process.platform === "win32" ? code : code & 0xff, code]));

const AFTER_RUNNING: Record<string, string> = {
  SMSRestart: "its definition asks for a restart",
  ProgramRestart: "it restarts the machine itself",
  SMSLogoff: "its definition asks for a log-off",
};

export interface Verdict extends Outcome {
  description: string;
  restart?: string;
}

export interface MifFolders {
  fs: ExtendedFileSystem;
  /** It was empty when the program started, so all in it is fresh, whatever date a copy has kept. */
  own: string;
  shared: readonly string[];
}

export function sharedMifFolders(): string[] {
  return process.platform === "win32" ? [process.env.SystemRoot ?? "C:\\Windows", tmpdir()] : [];
}

interface ResultFile {
  name: string;
  path: string;
  time: number;
}

/** Oldest first. */
function resultFiles({ fs, own, shared }: MifFolders, since: number): ResultFile[] {
  const files: ResultFile[] = [];
  for (const folder of [own, ...shared]) {
    bestEffort(() => {
      for (const { name } of fs.list(folder)) {
        if (!/\.mif$|^_mssetup\.bat$|^_msrstrt\.exe$/i.test(name)) continue;
        const time = fs.lstat(join(folder, name))?.mtimeMs ?? 0;
        // The helper is copied with its old date. It is the batch file beside it that shows a fresh request.
        const isFresh = folder === own || time >= since || /\.exe$/i.test(name);
        if (isFresh) files.push({ name: name.toLowerCase(), path: join(folder, name), time });
      }
    });
  }
  return files.sort((a, b) => a.time - b.time);
}

function newestMif(
  fs: ExtendedFileSystem,
  files: readonly ResultFile[],
  run: Run,
): { mif?: StatusMif; trouble?: string } {
  let trouble: string | undefined;
  for (const { name, path } of files.filter((file) => file.name.endsWith(".mif")).reverse()) {
    try {
      const mif = parseStatusMif(readPlain(fs, path, MAX_FILE_BYTES), { source: name });
      if (mifBelongsTo(run.mif, mif, name)) return { mif };
      trouble ??= `${name} does not match the definition's MIF keys.`;
    } catch (error) {
      trouble ??= messageOf(explain(error));
    }
  }
  return { trouble };
}

function describeExit({ program, limitMs }: Run, exit: Exit): string {
  if (exit.by === "time limit") return `${program} was stopped at its time limit of ${limitMs / 1000} seconds.`;
  return exit.by === "exit" ? `${program} exited with code ${exit.code}.` : `${program} ${exit.why}.`;
}

/** `lastOutput` is the end of what the program printed, which often says why it failed. */
export function judge(run: Run, exit: Exit, folders: MifFolders | undefined, lastOutput = ""): Verdict {
  const files = folders && exit.by !== "time limit" ? resultFiles(folders, run.started) : [];
  const { mif, trouble } = folders ? newestMif(folders.fs, files, run) : {};
  const restartCode = exit.by === "exit" ? RESTART_CODES.get(exit.code) : undefined;
  const outcome = outcomeOf(run.action, exit.by === "exit" && (exit.code === 0 || restartCode !== undefined), mif);
  const output = outcome.status === "failed" && lastOutput && `Its last output: ${lastOutput}`;
  const description =
    mif?.description ||
    [mif ? `${run.program} left a status MIF.` : describeExit(run, exit), trouble, output].filter(Boolean).join(" ");
  const hasLeftBatch = ["_mssetup.bat", "_msrstrt.exe"].every((wanted) => files.some(({ name }) => name === wanted));
  const reasons = [
    restartCode && `it exited with code ${restartCode}`,
    hasLeftBatch && "it left _MSSETUP.BAT and _MSRSTRT.EXE",
    outcome.status === "success" && AFTER_RUNNING[run.afterRunning ?? ""],
  ];
  return { ...outcome, description, restart: reasons.filter(Boolean).join("; ") || undefined };
}
