// What writers have done since a snapshot, so that their work is never taken for damage.

import { DamageError, unlessDamaged } from "../../base/errors.js";
import { discardedBy } from "../format/events.js";
import type { JournalEntry } from "../format/journal.js";
import type { Physical } from "../format/physical.js";

/** What is needed of a snapshot. */
interface Followed<S> {
  readonly change: number;
  journal(after: number): Iterable<JournalEntry>;
  later(): S | undefined;
}

export class LaterCommits<S extends Followed<S>> {
  /** By item, the last commit that touched it. */
  readonly lastCommitOf = new Map<Physical, number>();
  readonly discarded = new Set<Physical>();
  /** The last commit that rewrote files without saying which. */
  private maintained = 0;

  /** `newest` moves on to each later snapshot that is found. */
  constructor(public newest: S) {}

  private takeIn(later: S): void {
    try {
      for (const { commit, events } of later.journal(this.newest.change)) {
        for (const { physical } of events) this.lastCommitOf.set(physical, commit.first);
        for (const gone of discardedBy(events.map(({ event }) => event))) this.discarded.add(gone);
        if (events.some(({ event }) => event.type === "maintain" || event.type === "discard"))
          this.maintained = commit.first;
      }
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      this.maintained = later.change;
    }
    this.newest = later;
  }

  /** Whether a commit after `change` may have touched the item's files. */
  mayHaveChanged(item: Physical, change: number): boolean {
    const later = unlessDamaged(() => this.newest.later());
    if (later) this.takeIn(later);
    return Math.max(this.maintained, this.lastCommitOf.get(item) ?? 0) > change;
  }
}
