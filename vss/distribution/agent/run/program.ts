// Runs one program of a package, so that whatever becomes of the agent, the next pass can say what happened.

import { delimiter, join, resolve } from "node:path";
import { bestEffort, using } from "../../../base/cleanup.js";
import { decodeText, linesOf } from "../../../base/text.js";
import type { ExtendedFileSystem } from "../../../disk/extended-file-system.js";
import { MESSAGE_IDS } from "../../../packages/mif/messages.js";
import type { Definition, Program } from "../../../packages/model/model.js";
import { openPlain } from "../../point/untrusted-files.js";
import type { Session } from "../session/session.js";
import { bootTime } from "../state/machine.js";
import { isAlive, markOf } from "../state/processes.js";
import { type JobRecord, type Run, slotOf } from "../state/state.js";
import { type Exit, runCommand, stopProcess } from "./command.js";
import { judge, type MifFolders, sharedMifFolders, type Verdict } from "./verdict.js";

const UNKNOWN_RUN_TIME_MINUTES = 12 * 60;
const LOG_KEPT_BYTES = 4 << 20;

export type Step = Pick<Program, "name" | "commandLine"> &
  Partial<Pick<Program, "startIn" | "runTimeMinutes" | "userInputRequired" | "afterRunning">>;

export function packageFolder(session: Session, record: JobRecord): string {
  return join(session.area("packages"), slotOf(record));
}

function mifFolders(session: Session, record: JobRecord): MifFolders {
  return { fs: session.fs, own: join(session.area("mif"), slotOf(record)), shared: sharedMifFolders() };
}

/** The package folder leads the PATH, as the current folder does on Windows. An admin's secrets are left out. */
function environment(session: Session, record: JobRecord, cwd: string): Record<string, string | undefined> {
  const { SSPWD, VSS_KEY, ...env } = { ...process.env, ...session.options.env };
  const path = Object.keys(env).find((name) => name.toUpperCase() === "PATH") ?? "PATH";
  return {
    ...env,
    [path]: [cwd, env[path] ?? "/usr/local/bin:/usr/bin:/bin"].join(delimiter),
    VSS_MIF_DIR: mifFolders(session, record).own,
    VSS_JOB: record.offer.id,
    VSS_PACKAGE: record.offer.package,
    VSS_VERSION: record.offer.version,
    VSS_MACHINE: session.machine,
    VSS_USER: session.user,
  };
}

function lastLine(fs: ExtendedFileSystem, log: string, from: number): string {
  let line = "";
  bestEffort(() => {
    const room = Buffer.alloc(2000);
    const length = using(openPlain(fs, log), (file) => file.read(room, Math.max(from, file.size() - room.length)));
    const tail = room.subarray(0, length);
    line = linesOf(decodeText(tail).text).findLast((one) => one.trim()) ?? "";
  });
  return line.trim().slice(0, 300);
}

function noteRestart(session: Session, record: JobRecord, { restart }: Verdict): void {
  if (restart === undefined) return;
  session.restart.push({ job: record.offer.id, reason: restart });
  record.bootedAt = bootTime();
}

/** The caller saves the state, together with what follows from the verdict. */
export async function runStep(
  session: Session,
  record: JobRecord,
  { mif }: Definition,
  step: Step,
  { action, isLast }: Pick<Run, "action" | "isLast">,
): Promise<Verdict> {
  const { fs, options, task } = session;
  task.throwIfAborted();
  const folders = mifFolders(session, record);
  fs.removeAll(folders.own);
  fs.makeFolder(folders.own);
  const log = join(session.area("logs"), `${slotOf(record)}.log`);
  if ((fs.lstat(log)?.size ?? 0) > LOG_KEPT_BYTES) fs.rename(log, `${log}.old`);
  const logged = fs.lstat(log)?.size ?? 0;
  const startIn = process.platform === "win32" ? step.startIn : step.startIn?.replaceAll("\\", "/");
  const cwd = resolve(packageFolder(session, record), startIn ?? ".");
  const limitMs = Math.min((step.runTimeMinutes || UNKNOWN_RUN_TIME_MINUTES) * 60_000, options.timeLimitMs ?? Infinity);
  const { name: program, afterRunning } = step;
  const run: Run = { action, program, isLast, user: session.user, started: Date.now(), limitMs, afterRunning, mif };
  record.running = run;
  session.log(record, {
    action,
    status: "started",
    messageId: MESSAGE_IDS[action].started,
    description: `${program} was started.`,
  });
  await session.save();
  const exit: Exit = fs.lstat(cwd)
    ? await runCommand({
        line: step.commandLine,
        cwd,
        env: environment(session, record, cwd),
        limitMs,
        log: step.userInputRequired ? undefined : log,
        signal: options.signal,
        onStart(pid) {
          run.process = markOf(pid);
          return session.save();
        },
      })
    : { by: "other", why: `could not start, since its StartIn folder ${step.startIn} is missing` };
  record.running = undefined;
  const verdict = judge(run, exit, folders, lastLine(fs, log, logged));
  noteRestart(session, record, verdict);
  return verdict;
}

/** The verdict on a run whose agent died. A MIF still counts, unless the program may yet change its mind. */
export function judgeInterrupted(session: Session, record: JobRecord, run: Run): Verdict {
  record.running = undefined;
  if (run.process && isAlive(run.process)) {
    record.stray = run;
    return judge(
      run,
      { by: "other", why: "was interrupted: the agent was stopped, and the program is still running" },
      undefined,
    );
  }
  const hasRestarted = run.afterRunning === "ProgramRestart" && bootTime() > run.started;
  const exit: Exit = hasRestarted
    ? { by: "exit", code: 0 }
    : { by: "other", why: "was interrupted: the agent or the machine was stopped while it ran" };
  const verdict = judge(run, exit, mifFolders(session, record));
  if (hasRestarted)
    return {
      ...verdict,
      description:
        verdict.messageId === MESSAGE_IDS[run.action].success.exitCode
          ? `${run.program} restarted the machine.`
          : verdict.description,
    };
  noteRestart(session, record, verdict);
  return verdict;
}

/** Forgets a program that outlived its agent once it has ended, and holds it to its time limit until then. */
export function checkStray(record: JobRecord): void {
  const { process: mark, started = 0, limitMs = 0 } = record.stray ?? {};
  if (mark && isAlive(mark)) {
    if (Date.now() < started + limitMs) return;
    // Without its birth, the ID may be some other process's by now.
    if (mark.birth !== undefined) stopProcess(mark.pid, "SIGKILL");
  }
  record.stray = undefined;
}
