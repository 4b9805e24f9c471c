import { expect, test } from "vitest";
import { TODAY } from "../released/released.js";
import { describeRun, Tally } from "./report.js";
import { search, seedsFrom } from "./search.js";
import { describeTrace } from "./trace.js";

const today = { build: TODAY.modules };

test("no interleaving of writers, readers and maintenance on a share breaks a promise", async () => {
  const tally = new Tally();
  const failures: string[] = [];
  for await (const run of search(today, seedsFrom(1, 10))) {
    tally.add(run);
    if (run.violations.length > 0) failures.push(describeRun(run));
  }
  const replay = "To see a whole trace: node test/search/run.mjs --replay SEED";
  expect(tally.failedSeeds, [tally, ...failures.slice(0, 2), replay].join("\n\n")).toEqual([]);
  expect(tally.hasEnoughWrites, String(tally)).toBe(true);
});

test("a seed gives the same trace whatever ran before it", async () => {
  const traces: string[] = [];
  for await (const { trace } of search(today, [1, 2, 1])) traces.push(describeTrace(trace).join("\n"));
  expect(traces[2]).toBe(traces[0]);
  expect(traces[1]).not.toBe(traces[0]);
});
