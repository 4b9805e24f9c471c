// The scheduler. Each actor waits at its next call until a virtual time, and the earliest one goes on, alone.
import type { Dice } from "./dice.js";
import type { Attempt } from "./ledger.js";
import { LONG_STALL_MS, Mishaps } from "./mishaps.js";
import type { Job, Outcome, Reply, Request } from "./protocol.js";
import { ROLES } from "./roles.js";
import type { Part, Scenario } from "./scenario.js";
import type { Sites } from "./sites.js";
import type { Thread } from "./threads.js";
import { type Machine, MOST_CALLS, type Running, type World } from "./world.js";

/** Real time, which only a loop without any call can use up. */
const HANG_MS = 120_000;

interface Actor {
  part: Part;
  thread: Thread;
  machine: Machine;
  mishaps: Mishaps;
  /** Infinity once it has run all its commands. */
  readyAt: number;
  begun: number;
  running?: Running;
  at?: { attempt: Attempt; request: Request };
  sleeps: number;
  /** The commits by others that would end its stall or rest early. */
  awaitedCommits: number;
  /** The moment at which it began, while it is in a stall that commits are meant to end. */
  longStall?: number;
}

export class Race {
  private readonly actors: Actor[];

  constructor(
    private readonly world: World,
    private readonly scenario: Scenario,
    private readonly dice: Dice,
    threads: Thread[],
    machines: Machine[],
    sites: Sites,
  ) {
    this.actors = scenario.parts.map((part, at) => {
      const [thread, machine] = [threads[at], machines[part.machine]];
      if (!thread || !machine) throw new Error(`${part.user} has nowhere to run.`);
      const mishaps = new Mishaps(dice, part.role, scenario, sites);
      return { part, thread, machine, mishaps, readyAt: 0, begun: 0, sleeps: 0, awaitedCommits: 0 };
    });
    for (const actor of this.actors) this.rest(actor);
  }

  /** Some rests end with a commit, which spreads commands over the history and sets them right behind a change. */
  private rest(actor: Actor) {
    const followsCommit = this.dice.chance(actor.part.role === "writer" ? 0.15 : 0.5);
    actor.awaitedCommits = followsCommit ? this.dice.between(1, 3) : 0;
    actor.readyAt = this.world.now + this.dice.below(followsCommit ? LONG_STALL_MS : this.scenario.restMs);
  }

  run() {
    for (;;) {
      const actor = this.next();
      if (!Number.isFinite(actor.readyAt)) return;
      this.world.share.clock.now = actor.readyAt;
      actor.awaitedCommits = 0;
      actor.longStall = undefined;
      if (!actor.running || !actor.at) {
        this.begin(actor);
        continue;
      }
      const { attempt, request } = actor.at;
      if (request.call === "acknowledge") this.countCommit();
      const reply = this.world.serve(actor.running, attempt, request);
      if (request.call === "open" && !reply.error && !actor.mishaps.watchesReads())
        reply.loan = actor.running.disk.lend(Number(reply.value));
      this.resume(actor, actor.running, attempt, reply);
    }
  }

  /** When a long stall runs out because the others have stalled too, it is mostly the last of those that goes on. */
  private next() {
    const first = this.actors.reduce((best, other) => (other.readyAt < best.readyAt ? other : best));
    if (!first.longStall) return first;
    const stalled = this.actors.filter(({ longStall, part }) => longStall && part.role !== "reader");
    const last = stalled.reduce(
      (best, other) => ((other.longStall ?? 0) > (best.longStall ?? 0) ? other : best),
      first,
    );
    if (last === first || this.dice.chance(0.15)) return first;
    last.readyAt = first.readyAt;
    for (const other of this.actors) if (other.longStall && other !== last) other.readyAt += LONG_STALL_MS;
    return last;
  }

  private begin(actor: Actor) {
    const { world, scenario, dice } = this;
    const { part, running: old } = actor;
    const command = ROLES[part.role]({ world, scenario, dice, part, id: `${part.user}${++actor.begun}` });
    const running = old ?? world.spawn(part.user, actor.machine);
    actor.running = running;
    actor.sleeps = 0;
    actor.mishaps.beginCommand(command);
    const job = { command, now: world.now, identity: old ? undefined : running.identity };
    this.resume(actor, running, world.begin(running, command, "race"), job);
  }

  /** Lets the actor run to its next call, and decides when that will be served. */
  private resume(actor: Actor, running: Running, attempt: Attempt, message: Job | Reply): void {
    const { world } = this;
    actor.thread.send(message);
    const request = actor.thread.receive(HANG_MS);
    for (const earlier of request.arrears ?? []) world.serve(running, attempt, earlier);
    if (request.call === "end") {
      this.end(actor, running, attempt, request.outcome);
      return;
    }
    actor.at = { attempt, request };
    actor.readyAt = world.now + this.durationOf(actor, request);
    const isEndless = world.trace.length - attempt.start > MOST_CALLS;
    const mishap = isEndless ? { kind: "kill" as const, losesWrites: false } : actor.mishaps.before(request);
    if (!mishap) return;
    const before = `before ${request.call} ${"path" in request ? request.path : ""}`;
    if (mishap.kind === "kill") {
      world.note(running.name, "kill", { detail: `${mishap.losesWrites ? "losing unsent writes, " : ""}${before}` });
      world.exit(running, mishap.losesWrites);
      this.resume(actor, running, attempt, { now: world.now, isKilled: true });
      return;
    }
    const isLong = mishap.limitMs === LONG_STALL_MS;
    const detail = `for ${isLong ? `${mishap.commits} commits` : `${mishap.limitMs} ms`}, ${before}`;
    const moment = world.note(running.name, "stall", { detail });
    actor.readyAt += mishap.limitMs;
    // A sleep must never end early.
    if (!isLong || request.call === "sleep") return;
    actor.awaitedCommits = mishap.commits;
    actor.longStall = moment;
  }

  private durationOf(actor: Actor, request: Request) {
    if (request.call !== "sleep") return "path" in request ? this.scenario.callMs * (0.5 + this.dice.fraction()) : 0;
    // Timers may be late. Those of a long wait are, more and more, since its polls would be most of a run's cost.
    return Math.max(request.ms, Math.min(2000, 1.6 ** ++actor.sleeps));
  }

  private countCommit() {
    for (const actor of this.actors) {
      if (actor.awaitedCommits === 0 || --actor.awaitedCommits > 0) continue;
      actor.longStall = undefined;
      actor.readyAt = this.world.now + this.dice.fraction() * this.dice.pick([1, 200 * this.scenario.callMs, 2000]);
    }
  }

  private end(actor: Actor, running: Running, attempt: Attempt, outcome: Outcome) {
    this.world.end(attempt, outcome);
    const isLast = actor.begun === actor.part.commands;
    actor.at = undefined;
    if (isLast) actor.readyAt = Number.POSITIVE_INFINITY;
    else this.rest(actor);
    if (!isLast && actor.part.isLongLived && outcome.status !== "killed") return;
    this.world.exit(running);
    actor.running = undefined;
  }
}
