// What writers have done since a snapshot, so that their work is never taken for damage.
import { DamageError, unlessDamaged } from "../base/errors.js";
import { discardedBy } from "./events.js";
import type { Physical } from "./physical.js";
import type { Snapshot } from "./snapshot.js";

export class Successors {
  /** By item, the last commit that touched it. */
  readonly touched = new Map<Physical, number>();
  readonly discarded = new Set<Physical>();
  /** The last commit that rewrote files without saying which. */
  private maintained = 0;

  /** `newest` moves on to each later snapshot that is found. */
  constructor(public newest: Snapshot) {}

  private takeIn(later: Snapshot): void {
    try {
      for (const { commit, events } of later.journal(this.newest.change)) {
        for (const { physical } of events) this.touched.set(physical, commit.first);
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
  haveTouched(item: Physical, change: number): boolean {
    const later = unlessDamaged(() => this.newest.later());
    if (later) this.takeIn(later);
    return Math.max(this.maintained, this.touched.get(item) ?? 0) > change;
  }
}
