// A disk at the far end of a slow link, in virtual time. A plain call is one round trip, and so are all the overlapped
// calls that are in flight together.
import type { FileSystem } from "../../vss/index.js";
import { type Call, intercept } from "./intercept.js";
import { overlapping } from "./overlapping.js";
import type { Clock } from "./share/clock.js";

/** What a client knows without asking. */
const FREE = ["size", "close"];

export class SlowLink {
  readonly fs: FileSystem;
  calls: Call[] = [];
  roundTrips = 0;
  mostInFlight = 0;
  openFiles = 0;
  /** Whatever it throws, the call throws. */
  before: (call: Call) => void = () => {};
  private inFlight: Array<() => void> = [];
  private isInWave = false;

  constructor(
    disk: FileSystem,
    private readonly clock: Clock,
    public ms = 20,
  ) {
    const counted = intercept(disk, (call) => {
      if (call.name === "close") this.openFiles--;
      this.before(call);
      if (FREE.includes(call.name)) return;
      this.calls.push(call);
      if (!this.isInWave) this.roundTrip();
    });
    const plain: FileSystem = {
      ...counted,
      open: (...given) => {
        const file = counted.open(...given);
        this.openFiles++;
        return { ...file, flush: () => this.later(file.flush).then() };
      },
      flush: (path) => this.later(() => counted.flush(path)).then(),
      flushFolder: (path) => this.later(() => counted.flushFolder(path)).then(),
      refresh: disk.refresh && ((folder) => this.refresh(disk, folder)),
    };
    this.fs = { ...plain, ...overlapping(plain, (call) => this.later(call)) };
  }

  private refresh(disk: FileSystem, path: string) {
    this.calls.push({ name: "refresh", path });
    this.roundTrip();
    disk.refresh?.(path);
  }

  private roundTrip() {
    this.roundTrips++;
    this.clock.advance(this.ms);
  }

  private later<T>(call: () => T) {
    return new Promise<T>((resolve, reject) => {
      const answer = () => {
        try {
          resolve(call());
        } catch (error) {
          reject(error);
        }
      };
      if (this.inFlight.push(answer) === 1) setImmediate(() => this.wave());
    });
  }

  /** The answers come last first, since nothing may depend on their order. */
  private wave() {
    const answers = this.inFlight.splice(0).reverse();
    const before = this.calls.length;
    this.isInWave = true;
    for (const answer of answers) answer();
    this.isInWave = false;
    this.mostInFlight = Math.max(this.mostInFlight, answers.length);
    if (this.calls.length > before) this.roundTrip();
  }

  /** What `work` costs. */
  async cost(work: () => Promise<unknown>) {
    Object.assign(this, { calls: [], roundTrips: 0, mostInFlight: 0 });
    await work();
    const { calls, roundTrips, mostInFlight } = this;
    const opened = calls.filter(({ name }) => name === "open").map(({ path }) => path);
    return { calls: calls.length, roundTrips, mostInFlight, opened };
  }
}
