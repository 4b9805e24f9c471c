// The search proves nothing about today's code unless it finds what is known to be wrong with the release.
// A change to the search changes what a seed does. To find new seeds:
// node test/search/run.mjs --build released --faults --show 0 --seeds 1000
import { expect, test } from "vitest";
import { describeRun } from "../search/report.js";
import { search } from "../search/search.js";
import { RELEASED } from "./released.js";
import { faultsIn } from "./search-evidence.js";

test.each([
  ["a patch that is skipped after reading a replaced log loses a file", "skippedPatch", 83],
  ["a writer that wakes beside its undeleted work folder loses a file", "lateRetirement", 33],
  ["two folds at once lose journal records", "overlappingFolds", 204],
  ["a commit whose rename lost its reply is emptied", "discardedCommit", 16],
])("the search finds that in the release %s", async (_what, fault, seed) => {
  expect.assertions(1);
  for await (const run of search({ build: RELEASED.modules }, [seed]))
    expect(faultsIn(run), describeRun(run)).toEqual([fault]);
});
