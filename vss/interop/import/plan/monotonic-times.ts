/** The positions of a longest run of times that never goes back. */
function longestRising(times: readonly number[]): Set<number> {
  const ends: Array<{ at: number; time: number }> = [];
  const before = new Map<number, number | undefined>();
  for (const [at, time] of times.entries()) {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((ends[middle]?.time ?? time) <= time) low = middle + 1;
      else high = middle;
    }
    before.set(at, ends[low - 1]?.at);
    ends[low] = { at, time };
  }
  const kept = new Set<number>();
  for (let at = ends.at(-1)?.at; at !== undefined; at = before.get(at)) kept.add(at);
  return kept;
}

/**
 * The times by which to order one log against the others. Most of its clocks are believed, and the rest are moved
 * between their neighbours, so that one check-in dated 2038 does not hold back all that came after it.
 */
export function monotonicTimes(times: readonly number[]): number[] {
  const kept = longestRising(times);
  let ceiling = Number.POSITIVE_INFINITY;
  const lowered = times.toReversed().map((time, back) => {
    if (kept.has(times.length - 1 - back)) ceiling = time;
    return Math.min(time, ceiling);
  });
  let floor = Number.NEGATIVE_INFINITY;
  return lowered.reverse().map((time) => {
    floor = Math.max(floor, time);
    return floor;
  });
}
