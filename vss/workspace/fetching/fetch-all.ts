// Fetches the files of a get, and notes what became of each.

import type { Ticket } from "../../base/pool.js";
import type { Task } from "../../base/task.js";
import type { Context } from "../../repository/database/database.js";
import type { FileVersion } from "../../repository/select/file-versions.js";
import type { Need } from "../../store/read/read-ahead.js";
import { type FilePool, statsAfter } from "../files/file-jobs.js";
import type { FileFailure } from "../state/errors.js";
import { fileFailure } from "../state/errors.js";
import type { Spot } from "../state/working-folder.js";
import type { Fetcher, FetchOutcome } from "./fetcher.js";

export interface Wanted {
  spot: Spot;
  version: FileVersion;
  ticket: Ticket | undefined;
  outcome: FetchOutcome | FileFailure | undefined;
}

export function wantedAt(spot: Spot, version: FileVersion): Wanted {
  return { spot, version, ticket: undefined, outcome: undefined };
}

async function fetchOne(fetcher: Fetcher, wanted: Wanted): Promise<void> {
  try {
    wanted.outcome = await fetcher.fetch(wanted.spot, wanted.version);
  } catch (error) {
    wanted.outcome = fileFailure(error);
  }
}

async function fetchBatch(
  fetcher: Fetcher,
  files: readonly Wanted[],
  pool: FilePool | undefined,
  task: Task,
): Promise<void> {
  for (const wanted of files) {
    const job = pool && fetcher.jobFor(wanted.spot, wanted.version);
    if (job) wanted.ticket = pool.add(job);
    else await fetchOne(fetcher, wanted);
    if (task.count(0)) await task.pause();
  }
  fetcher.assumeNothing();
  for (const wanted of files) {
    if (wanted.ticket === undefined) continue;
    const coming = pool?.outcome(wanted.ticket);
    const outcome = coming instanceof Promise ? await coming : coming;
    if (outcome) {
      fetcher.noteWritten(wanted.spot, wanted.version, statsAfter(outcome));
      wanted.outcome = "written";
    } else await fetchOne(fetcher, wanted);
    if (task.count(outcome ? wanted.version.size : 0, "bytes")) await task.pause();
  }
}

/** With a `pool` the files are written in any order, so none may be named twice. */
export async function fetchAll(
  { snapshot, task }: Context,
  fetcher: Fetcher,
  files: readonly Wanted[],
  pool?: FilePool,
): Promise<void> {
  const needOf = ({ spot, version }: Wanted): Need | undefined => fetcher.needOf(spot, version);
  try {
    for await (const batch of snapshot.files.ahead.batches(files, needOf, task))
      await fetchBatch(fetcher, batch, pool, task);
  } catch (error) {
    // The folder must know every file that it was given, or a later check-in would take one for the user's own.
    await pool?.drain();
    for (const { spot, version, ticket, outcome } of files) {
      const written = ticket === undefined || outcome ? undefined : pool?.leftOver(ticket);
      if (written) fetcher.noteWritten(spot, version, statsAfter(written));
    }
    throw error;
  }
}
