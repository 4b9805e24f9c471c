import { afterEach, expect, test, vi } from "vitest";
import { analyze } from "../../analyze/index.js";
import { progressLine } from "../../cli/invocation/progress-bar.js";
import * as vss from "../../vss/index.js";
import { sandbox } from "../support/sandbox.js";

afterEach(() => vi.restoreAllMocks());

test("the progress bar keeps moving inside one huge file", async () => {
  const box = await sandbox({ "small.txt": "small" });
  const db = await box.open({ cwd: "app" });
  // Every block seems to take long, so each is reported.
  let now = Date.now();
  vi.spyOn(Date, "now").mockImplementation(() => (now += 60));
  const linesOf = async (work: (options: vss.TaskOptions) => Promise<unknown>) => {
    const lines = new Set<string>();
    await work({ onProgress: (progress) => lines.add(progressLine(progress)) });
    return lines.size;
  };
  const MIB = 48;
  box.write({ "app/big/huge.bin": Buffer.alloc(MIB << 20, 1) });
  expect(
    await linesOf((options) => vss.add(db, ["big"], { ...options, recursive: true, writable: true })),
  ).toBeGreaterThan(MIB / 2);
  box.write({ "app/big/huge.bin": Buffer.alloc(MIB << 20, 1).fill(2, 0, 9) });
  expect(await linesOf((options) => vss.checkInAll(db, options))).toBeGreaterThan(2 * MIB);
  expect(
    await linesOf((options) => vss.get(db, ["$/app"], { ...options, recursive: true, into: "../copy" })),
  ).toBeGreaterThan(MIB / 2);
  expect(await linesOf((options) => analyze(box.db, options))).toBeGreaterThan(MIB);
  expect(await linesOf((options) => vss.backup(db, "../backup", options))).toBeGreaterThan(MIB);
});
