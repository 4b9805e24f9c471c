// Fetches the files of a get, and notes what became of each.
import { codeOf, messageOf } from "../base/errors.js";
import type { Task } from "../base/task.js";
import type { FileVersion } from "../repository/file-versions.js";
import type { Errands, Ticket } from "./errands.js";
import type { Fetcher, FetchOutcome } from "./fetcher.js";
import type { Spot } from "./working-folder.js";

export interface Wanted {
  spot: Spot;
  version: FileVersion;
  ticket: Ticket | undefined;
  outcome: FetchOutcome | { code: string; message: string } | undefined;
}

export function wantedAt(spot: Spot, version: FileVersion): Wanted {
  return { spot, version, ticket: undefined, outcome: undefined };
}

async function fetchOne(fetcher: Fetcher, wanted: Wanted): Promise<void> {
  try {
    wanted.outcome = await fetcher.fetch(wanted.spot, wanted.version);
  } catch (error) {
    const code = codeOf(error) ?? "";
    if (!["DAMAGED", "LOST", "ARCHIVED", "DESTROYED"].includes(code)) throw error;
    wanted.outcome = { code, message: messageOf(error) };
  }
}

async function fetchEach(
  fetcher: Fetcher,
  files: readonly Wanted[],
  errands: Errands | undefined,
  task: Task,
): Promise<void> {
  for (const wanted of files) {
    const errand = errands && fetcher.errandFor(wanted.spot, wanted.version);
    if (errand) wanted.ticket = errands.add(errand);
    else await fetchOne(fetcher, wanted);
    if (task.count(0)) await task.pause();
  }
  fetcher.assumeNothing();
  for (const wanted of files) {
    if (wanted.ticket === undefined) continue;
    const coming = errands?.outcome(wanted.ticket);
    const outcome = coming instanceof Promise ? await coming : coming;
    if (outcome) {
      fetcher.noteWritten(wanted.spot, wanted.version, outcome.stats);
      wanted.outcome = "written";
    } else await fetchOne(fetcher, wanted);
    if (task.count(outcome ? wanted.version.size : 0, "bytes")) await task.pause();
  }
}

/** With `errands` the files are written in any order, so none may be named twice. */
export async function fetchAll(
  fetcher: Fetcher,
  files: readonly Wanted[],
  errands: Errands | undefined,
  task: Task,
): Promise<void> {
  try {
    await fetchEach(fetcher, files, errands, task);
  } catch (error) {
    // The folder must know every file that it was given, or a later check-in would take one for the user's own.
    await errands?.close();
    for (const { spot, version, ticket, outcome } of files) {
      const written = ticket === undefined || outcome ? undefined : errands?.leftOver(ticket);
      if (written) fetcher.noteWritten(spot, version, written.stats);
    }
    throw error;
  }
}
