// Where an actor stalls or dies. Any call will do, but each kind of call gets its chance once, however often it is made.
import type { Dice } from "./dice.js";
import type { Request } from "./protocol.js";
import type { Role } from "./scenario.js";

export type Mishap = { kind: "kill"; losesWrites: boolean } | { kind: "stall"; commits: number; limitMs: number };

type Odds = Partial<Record<Request["call"], number>>;

const CHANGING = ["create", "update", "write", "fsync", "flush", "makeFolder", "remove", "removeFolder", "rename"];
const ANYWHERE = 0.0005;

/** The chances at the first call of a kind, for actors that are accident-prone in different ways. */
const AT_RENAMES: Odds = { rename: 0.04 };
const AT_CHANGES: Odds = { ...Object.fromEntries(CHANGING.map((call) => [call, 0.005])), rename: 0.015 };
const WHILE_READING: Odds = { open: 0.01, stat: 0.01, list: 0.01, close: 0.005 };
const WHILE_HOLDING: Odds = { consume: 0.6, read: 0.05, close: 0.03 };

/** The same for calls that differ only in a number, a random name or an item. */
function kindOf(request: Request) {
  const paths = `${"path" in request ? request.path : ""} ${"to" in request ? request.to : ""}`;
  return request.call + paths.replace(/[0-9a-f]{12}|\d+|\b[a-z]\b|[a-z]{2}a{6}/g, "");
}

export class Mishaps {
  private readonly odds: Odds;
  private readonly seen = new Map<string, number>();

  constructor(
    private readonly dice: Dice,
    role: Role,
    private readonly kills: number,
  ) {
    this.odds = dice.pick(
      role === "reader"
        ? [WHILE_HOLDING, WHILE_HOLDING, WHILE_READING]
        : [{}, AT_RENAMES, AT_RENAMES, AT_CHANGES, AT_CHANGES, WHILE_READING],
    );
  }

  beginCommand() {
    this.seen.clear();
  }

  before(request: Request): Mishap | undefined {
    const { dice } = this;
    // An acknowledgement is the search's own doing, and no step of the library.
    if (request.call === "acknowledge") return undefined;
    const kind = kindOf(request);
    const count = (this.seen.get(kind) ?? 0) + 1;
    this.seen.set(kind, count);
    if (!dice.chance((this.odds[request.call] ?? ANYWHERE) / count ** 1.5)) return undefined;
    if (dice.chance(this.kills)) return { kind: "kill", losesWrites: dice.chance(0.3) };
    if (dice.chance(0.12)) return { kind: "stall", commits: 1, limitMs: dice.between(10, 3000) };
    return { kind: "stall", commits: dice.pick([1, 1, 2, 2, 3, 4]), limitMs: dice.pick([60_000, 300_000]) };
  }
}
