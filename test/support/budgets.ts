// Holds a command on the slow link to its budget: the most calls, and the most round trips one after another.
import { expect } from "vitest";
import type { Desk } from "./office.js";

export function budgeted<Job extends string>(budgets: Record<Job, number[]>) {
  return async (job: Job, { link }: Desk, work: () => Promise<unknown>) => {
    const cost = await link.cost(work);
    const [calls, roundTrips] = budgets[job];
    expect.soft(cost.calls, `calls of ${job}`).toBeLessThanOrEqual(calls);
    expect.soft(cost.roundTrips, `round trips of ${job}`).toBeLessThanOrEqual(roundTrips);
    expect(link.openFiles).toBe(0);
    return cost;
  };
}
