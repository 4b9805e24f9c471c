// The commit itself: one rename. Over a network it can happen and still report an error, so an error proves nothing.
import { explain, isBusy, isMissing, isTaken, messageOf, VssError } from "../../base/errors.js";
import { uniqueName } from "../../base/unique-name.js";
import { type Disk, pathIn } from "../../disk/disk.js";
import { retriesPastCache } from "../../disk/network/stale-caches.js";
import { Overtaken } from "../apply/gate.js";
import { removeTemporaryFolder } from "../apply/sweep.js";
import type { JournalEntry } from "../format/journal.js";
import { CHANGES, changeFolder } from "../format/layout.js";
import { Snapshot } from "../read/snapshot.js";

function notConfirmed(number: number, outcome: "made" | "unknown", cause: unknown): VssError {
  const what =
    outcome === "made"
      ? `Change ${number} was made, but the disk did not confirm that it is safe.`
      : `It is not known whether change ${number} was made.`;
  return new VssError("NOT_FLUSHED", `${what} ${messageOf(explain(cause))}`, {
    hint: "Check the disk or share, then see with `vss history` whether the change is there.",
    data: { outcome, change: number },
    cause,
  });
}

/** Who has the number, once no cache can hide that. */
function ownerOfNumber(disk: Disk, number: number, journal: readonly JournalEntry[]): "us" | "another" | undefined {
  for (const _ of retriesPastCache(disk, changeFolder(number))) {
    const snapshot = new Snapshot(disk);
    if (snapshot.change < number) continue;
    const ours = journal.at(-1)?.commit;
    const [entry] = ours && ours.first <= snapshot.change ? snapshot.journal(ours.first - 1) : [];
    return entry && entry.commit.id === ours?.id ? "us" : "another";
  }
  return undefined;
}

/** Returns if the stage has become the commit in spite of `error`. */
async function resolveFailedRename(
  disk: Disk,
  stage: string,
  number: number,
  journal: readonly JournalEntry[],
  error: unknown,
): Promise<void> {
  const dead = stage.replace(/stage-\w+$/, `dead-${uniqueName()}`);
  let refusal: unknown;
  try {
    // The server lets only one of the two renames through, so this settles it, even if the first is still on its way.
    disk.fs.rename(pathIn(disk, stage), pathIn(disk, dead));
  } catch (second) {
    refusal = second;
  }
  await removeTemporaryFolder(disk, dead).catch(() => {});
  if (!refusal && !isTaken(error)) throw error;
  let taker: ReturnType<typeof ownerOfNumber>;
  try {
    taker =
      number > 1 || disk.fs.stat(pathIn(disk, changeFolder(1))) ? ownerOfNumber(disk, number, journal) : undefined;
  } catch (cause) {
    throw refusal ? notConfirmed(number, "unknown", error ?? cause) : error;
  }
  if (taker === "us" && refusal) return;
  if (taker || isMissing(refusal)) throw new Overtaken(error);
  throw refusal && !isBusy(refusal) ? notConfirmed(number, "unknown", error) : error;
}

/** Resolves once the commit is durable: to true if all went smoothly. Unless it says otherwise, an error means no commit. */
export async function renameToCommit(
  disk: Disk,
  stage: string,
  number: number,
  journal: readonly JournalEntry[],
): Promise<boolean> {
  let isSmooth = true;
  try {
    disk.fs.rename(pathIn(disk, stage), pathIn(disk, changeFolder(number)));
  } catch (error) {
    await resolveFailedRename(disk, stage, number, journal, error);
    isSmooth = false;
  }
  await disk.fs.flushFolder(pathIn(disk, CHANGES)).catch((cause) => {
    throw notConfirmed(number, "made", cause);
  });
  return isSmooth;
}
