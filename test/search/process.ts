// A simulated process: one instance of the library, with an event loop that runs on the scheduler's time.
import { systemError } from "../support/share/nodes.js";
import { Timers } from "../support/share/timers.js";
import { perform, type Session } from "./commands.js";
import { instantiate } from "./library.js";
import { localDisk } from "./local-disk.js";
import type { Identity, Job, Outcome, Reply, Request } from "./protocol.js";
import { remoteDisk } from "./remote-disk.js";
import { surroundings } from "./surroundings.js";

/** Every promise that can settle has done so by then. */
const realTurn = () => new Promise((resolve) => setImmediate(resolve));

export class Process {
  private isKilled = false;
  private readonly immediates: Array<() => void> = [];
  private readonly timers = new Timers(() => this.now);
  private readonly session: Session;

  constructor(
    identity: Identity,
    private now: number,
    private readonly send: (request: Request) => Reply,
  ) {
    const setImmediate = (run: () => void) => void this.immediates.push(run);
    const local = localDisk(identity.scratch, () => this.requireAlive());
    const globals = surroundings(identity, {
      now: () => this.now,
      block: (ms) => this.ask({ call: "sleep", ms }),
      isRunning: (pid) => this.ask({ call: "isRunning", pid }),
      setImmediate,
      timers: this.timers,
      localDisk: local,
    });
    this.session = {
      vss: instantiate(identity.build, globals),
      fs: remoteDisk(this.ask, () => new Promise(setImmediate), identity.hasRefresh),
      local,
      identity,
      now: () => this.now,
      tell: this.ask,
    };
  }

  /** A killed process cannot be stopped in mid-call, so it unwinds, and nothing that it does gets out. */
  private requireAlive() {
    if (this.isKilled) throw new Error("The process has been killed.");
  }

  private readonly ask = <T>(request: Request): T => {
    this.requireAlive();
    const { now, value, error, isKilled = false } = this.send(request);
    this.now = now;
    this.isKilled = isKilled;
    this.requireAlive();
    if (error) throw systemError(error.code, error.syscall, error.path);
    return value as T;
  };

  private failure(error: unknown): Outcome {
    const isVssError = error instanceof this.session.vss.VssError;
    const { code = "none", message, stack }: NodeJS.ErrnoException = Object(error);
    return { status: "failed", code, message: isVssError ? message : (stack ?? String(error)), isVssError };
  }

  private step() {
    if (this.timers.fireNext()) return;
    if (this.immediates.length > 0) return this.immediates.shift()?.();
    if (!this.timers.isAwaited) throw new Error("The command waits for something that will never come.");
    this.ask({ call: "sleep", ms: this.timers.nextDue - this.now });
  }

  async run({ command, now }: Job): Promise<Outcome> {
    this.now = now;
    let outcome: Outcome | undefined;
    perform(this.session, command).then(
      (result) => (outcome ??= { status: "done", ...result }),
      (error) => (outcome ??= this.failure(error)),
    );
    for (;;) {
      await realTurn();
      if (this.isKilled) return { status: "killed" };
      if (outcome && this.immediates.length === 0) return outcome;
      try {
        this.step();
      } catch (error) {
        // Thrown outside any promise, it would end a real process with a stack trace.
        outcome = { ...this.failure(error), ...{ isVssError: false } };
      }
    }
  }
}
