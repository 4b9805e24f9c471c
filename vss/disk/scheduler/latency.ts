/** Handing a call to another thread costs about a tenth of this. */
const SLOW_MS = 0.3;
/** One call that takes this long is no hiccup of a local disk. */
const REMOTE_MS = 10;
const SLOW_FROM_SCORE = 3;
const FIRST_PROBE = 16;
const LAST_PROBE = 1024;

/**
 * How long one kind of call takes. Only calls that are made on this thread tell, since the others also wait for each
 * other. So a slow kind is still called here now and then, ever more seldom.
 */
export class Latency {
  private score = 0;
  private untilProbe = FIRST_PROBE;
  private probeEvery = FIRST_PROBE;

  /** `ms` is the shortest wait that counted as slow. To give it is to presume that the calls are slow. */
  constructor(public ms = Number.POSITIVE_INFINITY) {
    if (Number.isFinite(ms)) this.score = SLOW_FROM_SCORE;
  }

  get isSlow(): boolean {
    return this.score >= SLOW_FROM_SCORE;
  }

  /** Whether the next call is to overlap with others. If not, `note` its time. */
  overlapsNext(): boolean {
    if (!this.isSlow) return false;
    if (--this.untilProbe > 0) return true;
    this.probeEvery = Math.min(LAST_PROBE, 4 * this.probeEvery);
    this.untilProbe = this.probeEvery;
    return false;
  }

  note(ms: number): void {
    if (ms < SLOW_MS) {
      this.score = 0;
      this.ms = Number.POSITIVE_INFINITY;
    } else {
      // A probe blocks the thread until all calls in flight have been answered, so a share is soon taken at its word.
      if (this.isSlow && ms >= REMOTE_MS) this.untilProbe = this.probeEvery = LAST_PROBE;
      this.score += ms < REMOTE_MS ? 1 : SLOW_FROM_SCORE;
      this.ms = Math.min(this.ms, ms);
    }
  }
}
