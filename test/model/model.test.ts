import { expect, test } from "vitest";
import { analyze } from "../../analyze/index.js";
import { runModel } from "./run-model.js";
import type { Step } from "./steps.js";

test("after any sequence of commands, every version and label reads back exactly and Analyze is clean", () =>
  runModel({ seed: 1994, runs: 30 }));

test("Analyze's writing modes change nothing that can be read, wherever they come in a sequence", () => {
  const maintain = (mode: object) => async (step: Step) =>
    expect((await analyze(step.box.db, { user: "ann", ...mode })).findings).toEqual([]);
  const steps = {
    compress: maintain({ compress: true }),
    deleteUnused: maintain({ deleteUnused: true }),
    everything: maintain({ fix: true, compress: true, deleteUnused: true, deleteBackup: true }),
  };
  return runModel({ seed: 1995, runs: 10, steps });
});
