// Node's timers on virtual time. Whoever owns them decides when they fire.

class Timer {
  isAwaited = true;

  constructor(
    public due: number,
    readonly run: () => void,
    readonly every?: number,
  ) {}

  ref() {
    this.isAwaited = true;
    return this;
  }

  unref() {
    this.isAwaited = false;
    return this;
  }
}

export class Timers {
  private readonly pending = new Set<Timer>();

  constructor(
    private readonly now: () => number,
    private readonly onSet = () => {},
  ) {}

  private set(run: () => void, ms: number, repeats: boolean) {
    const delay = Math.max(1, ms);
    const timer = new Timer(this.now() + delay, run, repeats ? delay : undefined);
    this.pending.add(timer);
    this.onSet();
    return timer;
  }

  readonly globals = {
    setTimeout: (run: () => void, ms = 0) => this.set(run, ms, false),
    setInterval: (run: () => void, ms = 0) => this.set(run, ms, true),
    clearTimeout: (timer: Timer) => void this.pending.delete(timer),
    clearInterval: (timer: Timer) => void this.pending.delete(timer),
  };

  /** `setTimeout` of node:timers/promises. */
  readonly sleep = <T>(ms = 0, value?: T) => new Promise((resolve) => this.set(() => resolve(value), ms, false));

  /** Whether one of them would keep a process alive. */
  get isAwaited() {
    return [...this.pending].some((timer) => timer.isAwaited);
  }

  /** Infinity without a timer. */
  get nextDue() {
    return Math.min(...[...this.pending].map(({ due }) => due));
  }

  /** Fires the earliest timer, if it is due. */
  fireNext() {
    const due = this.nextDue;
    const timer = due <= this.now() && [...this.pending].find((one) => one.due === due);
    if (!timer) return false;
    if (timer.every === undefined) this.pending.delete(timer);
    else timer.due = this.now() + timer.every;
    timer.run();
    return true;
  }
}
