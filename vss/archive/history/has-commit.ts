import type { Snapshot } from "../../store/read/snapshot.js";

/** Whether the database went through this very commit. Ids are chained, so all that came before is the same too. */
export function hasCommit(snapshot: Snapshot, { last, id }: { last: number; id: string }): boolean {
  const [entry] = snapshot.journal(last - 1);
  return entry?.commit.id === id;
}
