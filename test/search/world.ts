// One run's share, processes and records. Whoever drives a process brings its requests here.
import { type Client, type Profile, Share } from "../support/share/index.js";
import type { Dice } from "./dice.js";
import { type Attempt, Ledger } from "./ledger.js";
import { Process } from "./process.js";
import type { Command, Identity, Outcome, Reply, Request } from "./protocol.js";
import { DiskService } from "./remote-disk.js";
import { describeCommand, describeOutcome, detailOf, type TraceEntry } from "./trace.js";

/** A command that makes more calls than this will never end. */
export const MOST_CALLS = 100_000;

export interface Machine {
  host: string;
  client: Client;
}

export interface Running {
  /** For the trace. */
  name: string;
  identity: Identity;
  disk: DiskService;
}

export type Setting = Pick<Identity, "build" | "scratch" | "staleAfterMs" | "hasRefresh">;

export class World {
  readonly share: Share;
  readonly ledger = new Ledger();
  readonly trace: TraceEntry[] = [];
  private readonly began: number;
  private readonly alive = new Set<number>();
  private lastPid = 100;
  private quirks: string[] | undefined;

  constructor(
    profile: Profile,
    private readonly dice: Dice,
    private readonly setting: Setting,
  ) {
    this.share = new Share(profile, dice.newSeed());
    this.began = this.now;
    this.share.server.onQuirk = (what) => {
      this.quirks = [...(this.quirks ?? []), what];
    };
  }

  get now() {
    return this.share.clock.now;
  }

  /** Returns the moment. */
  note(actor: string, call: string, more: Partial<TraceEntry> = {}) {
    return this.trace.push({ time: this.now - this.began, actor, call, ...more }) - 1;
  }

  machine(name: string): Machine {
    return { host: this.share.server.profile.protocol === "local" ? "here" : name, client: this.share.client() };
  }

  spawn(user: string, { host, client }: Machine): Running {
    const identity = { ...this.setting, pid: ++this.lastPid, host, user, seed: this.dice.newSeed() };
    this.alive.add(identity.pid);
    return { name: `${user}@${host}`, identity, disk: new DiskService(client.process()) };
  }

  exit({ identity, disk }: Running, losesWrites = false) {
    disk.client.kill({ losesWrites });
    this.alive.delete(identity.pid);
  }

  begin({ name }: Running, command: Command, phase: Attempt["phase"]) {
    const start = this.note(name, "begin", { detail: describeCommand(command) });
    const attempt: Attempt = { actor: name, command, phase, start, end: Number.POSITIVE_INFINITY };
    this.ledger.begin(attempt);
    return attempt;
  }

  end(attempt: Attempt, outcome: Outcome) {
    attempt.outcome = outcome;
    attempt.end = this.note(attempt.actor, "end", { detail: describeOutcome(outcome) });
  }

  private answer({ disk }: Running, request: Request) {
    if ("path" in request) return disk.serve(request);
    if (request.call === "acknowledge" && request.change !== undefined)
      this.ledger.changes.push({ change: request.change, moment: this.trace.length });
    return request.call === "isRunning" ? this.alive.has(request.pid) : undefined;
  }

  /** The time that the request takes has passed already. */
  serve(running: Running, attempt: Attempt, request: Request): Reply {
    const reply: Reply = { now: this.now };
    this.quirks = undefined;
    try {
      reply.value = this.answer(running, request);
    } catch (error) {
      const { code, syscall, path }: NodeJS.ErrnoException = Object(error);
      if (!code || !syscall || !path) throw error;
      reply.error = { code, syscall, path };
    }
    const quirks = this.quirks as string[] | undefined;
    if (quirks?.includes("reply lost")) attempt.lostReply = true;
    const { path, to }: { call: string; path?: string; to?: string } = request;
    const detail = detailOf(request, reply.value);
    this.note(running.name, request.call, { path, to, detail, error: reply.error?.code, quirks });
    return reply;
  }

  /** A process in this thread, for when nothing else runs. */
  alone(user: string, machine: Machine, phase: Attempt["phase"]) {
    const running = this.spawn(user, machine);
    let attempt: Attempt;
    const process = new Process(running.identity, this.now, (request) => {
      if (this.trace.length - attempt.start > MOST_CALLS) return { now: this.now, isKilled: true };
      if (request.call === "sleep") this.share.clock.advance(request.ms);
      return this.serve(running, attempt, request);
    });
    const run = async (command: Command) => {
      attempt = this.begin(running, command, phase);
      this.end(attempt, await process.run({ command, now: this.now }));
      return attempt;
    };
    return { run, exit: () => this.exit(running) };
  }
}
