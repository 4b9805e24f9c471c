// The ways in which disks and shares differ that vss copes with. They are reported, and fail nothing.
import { setTimeout as sleep } from "node:timers/promises";
import { bestEffort } from "../../base/cleanup.js";
import type { Task } from "../../base/task.js";
import { createFile } from "../file-operations.js";
import { isRefused } from "../scheduler/overlapped-operations.js";
import type { Fixture } from "./requirements.js";

const DECLINED = ["EBUSY", "EPERM", "EACCES", "ETXTBSY", "EEXIST", "ENOTSUP", "EOPNOTSUPP", "ENOSYS", "EINVAL"];

const COARSE_STEPS_MS = [2000, 1000, 100, 10];
/** An odd and an even second, so that steps of one second and of two differ however the server rounds. */
const TRIAL_TIMES = [1_600_000_001_237, 1_600_000_002_237];
const CLOCK_PAUSE_MS = 53;
const CLOCK_LOOKS = 45;
const TIMED_CALLS = 15;

async function whileOpen({ fs, file }: Fixture, call: () => unknown): Promise<boolean> {
  const handle = fs.open(file, "read");
  try {
    return !(await isRefused(DECLINED, call));
  } finally {
    bestEffort(() => handle.close());
  }
}

export function canRenameOpenFile(fixture: Fixture): Promise<boolean> {
  const { fs, full, file } = fixture;
  return whileOpen(fixture, () => fs.rename(file, `${full}/renamed`));
}

export function canReplaceOpenFile(fixture: Fixture): Promise<boolean> {
  const { fs, full, file } = fixture;
  createFile(fs, `${full}/newer`, Buffer.from("newer"));
  return whileOpen(fixture, () => fs.rename(`${full}/newer`, file));
}

/** A delete that waits for the close leaves the file, or a stand-in for it, in the folder. */
export async function canDeleteOpenFile(fixture: Fixture): Promise<boolean> {
  const { fs, full, file } = fixture;
  let isGone = false;
  await whileOpen(fixture, async () => {
    fs.remove(file);
    isGone = !(await isRefused(["ENOTEMPTY", ...DECLINED], () => fs.removeFolder(full)));
  });
  return isGone;
}

function stepOf(times: readonly number[]): number {
  return COARSE_STEPS_MS.find((step) => times.every((time) => Math.round(time) % step === 0)) ?? 1;
}

/** The times as they were kept, or undefined if setting them is refused or ignored. */
async function setTimes({ fs, full }: Fixture): Promise<number[] | undefined> {
  const kept: number[] = [];
  for (const time of TRIAL_TIMES) {
    if (await isRefused(DECLINED, () => fs.touch(full, new Date(time)))) return undefined;
    const modified = fs.stat(full)?.modified;
    if (modified === undefined || Math.abs(modified - time) > 2000) return undefined;
    kept.push(modified);
  }
  return kept;
}

/** The times that the server gives to new folders, until its clock has moved. Undefined if it does not. */
async function watchClock({ fs, top }: Fixture, task: Task): Promise<number[] | undefined> {
  const seen = new Set<number>();
  for (let look = 0; look < CLOCK_LOOKS; look++) {
    fs.makeFolder(`${top}/${look}`);
    seen.add(fs.stat(`${top}/${look}`)?.modified ?? 0);
    // A fine clock can land on round times by chance, so those get more looks.
    if (seen.size > 1 && (look > 4 || stepOf([...seen]) === 1)) return [...seen];
    await sleep(CLOCK_PAUSE_MS);
    task.throwIfAborted();
  }
  return undefined;
}

export async function examineTimes(fixture: Fixture, task: Task): Promise<{ canSet: boolean; stepMs: number | null }> {
  const set = await setTimes(fixture);
  const times = set ?? (await watchClock(fixture, task));
  return { canSet: set !== undefined, stepMs: times ? stepOf(times) : null };
}

/** No cache can answer the removal of a folder, and unlike the making of one it is a single request on SMB and NFS. */
export async function measureRoundTrip({ fs, top }: Fixture, task: Task): Promise<number> {
  const times: number[] = [];
  for (let call = 0; call < TIMED_CALLS; call++) {
    fs.makeFolder(`${top}/${call}`);
    // Else an SMB client would first ask about the folder, and two round trips would be timed.
    fs.stat(`${top}/${call}`);
    const start = performance.now();
    fs.removeFolder(`${top}/${call}`);
    times.push(performance.now() - start);
    await task.step(0);
  }
  const median = times.sort((a, b) => a - b)[TIMED_CALLS >> 1] ?? 0;
  return Math.round(median * 1000) / 1000;
}
