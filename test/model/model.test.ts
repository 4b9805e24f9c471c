import { test } from "vitest";
import { runModel } from "./run-model.js";

test("after any sequence of commands, every version and label reads back exactly and Analyze is clean", () =>
  runModel({ seed: 1994, runs: 30 }));
