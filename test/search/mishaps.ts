// Whether an actor stalls or dies before a call.
import type { Dice } from "./dice.js";
import type { Command, Request } from "./protocol.js";
import type { Role, Scenario } from "./scenario.js";
import { CHANGING, type Sites, siteOf } from "./sites.js";

export type Mishap = { kind: "kill"; losesWrites: boolean } | { kind: "stall"; commits: number; limitMs: number };

/** Longer than any cache, and than any wait for a silent holder of the lock. */
export const LONG_STALL_MS = 200_000;

/** Actors are accident-prone in different ways. These are the weights of calls, and any other has a small one. */
type Weights = Record<string, number>;
const AT_RENAMES: Weights = { rename: 1 };
const AT_CHANGES: Weights = { ...Object.fromEntries(CHANGING.map((call) => [call, 0.3])), rename: 1 };
const WHILE_READING: Weights = { open: 1, stat: 1, list: 1, read: 1 };
const WHILE_HOLDING: Weights = { consume: 8, close: 1 };
const ANY_OTHER = 0.01;

export class Mishaps {
  private readonly weights: Weights;
  private readonly seen = new Map<string, number>();
  private expected = new Map<string, number>();
  private chancePerWeight = 0;

  constructor(
    private readonly dice: Dice,
    role: Role,
    private readonly scenario: Scenario,
    private readonly sites: Sites,
  ) {
    this.weights = dice.pick(
      role === "reader"
        ? [WHILE_HOLDING, WHILE_HOLDING, WHILE_READING]
        : [AT_RENAMES, AT_RENAMES, AT_CHANGES, AT_CHANGES, WHILE_READING],
    );
  }

  /** What every command does gets its stalls from all of them, so it needs fewer from each. */
  private weightOf(site: string) {
    const sharers = [...this.sites.values()].filter((counts) => counts.has(site)).length;
    return (this.weights[site.slice(0, site.indexOf(" "))] ?? ANY_OTHER) / Math.max(1, sharers) ** 0.7;
  }

  beginCommand({ kind }: Command) {
    this.seen.clear();
    this.expected = this.sites.get(kind) ?? new Map();
    const total = [...this.expected.keys()].reduce((sum, site) => sum + this.weightOf(site), 0);
    this.chancePerWeight = this.scenario.mishaps / Math.max(total, 2);
  }

  /** Whether the reads of a file that was just opened are to be steps of their own, at which something can happen. */
  watchesReads() {
    return this.weights === WHILE_HOLDING || this.dice.chance(0.12);
  }

  private chanceAt(request: Request) {
    const site = siteOf(request);
    const [expected, seen] = [this.expected.get(site) ?? 1, (this.seen.get(site) ?? 0) + 1];
    this.seen.set(site, seen);
    // A loop that polls must not add up to a certainty.
    return (this.chancePerWeight * this.weightOf(site)) / expected / Math.max(1, seen / expected) ** 2;
  }

  before(request: Request): Mishap | undefined {
    const { dice } = this;
    // An acknowledgement is the search's own doing, and no step of the library.
    if (request.call === "acknowledge" || !dice.chance(this.chanceAt(request))) return undefined;
    if (dice.chance(this.scenario.kills)) return { kind: "kill", losesWrites: dice.chance(0.3) };
    if (dice.chance(0.12)) return { kind: "stall", commits: 1, limitMs: dice.between(10, 3000) };
    const commits = request.call === "consume" ? dice.between(2, 8) : dice.pick([1, 2, 2, 3, 4]);
    return { kind: "stall", commits, limitMs: LONG_STALL_MS };
  }
}
