import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { temporaryFolder, writeFiles } from "../support/sandbox.js";

test("the layer check refuses an import from above, and a way around the file system interface", () => {
  const root = temporaryFolder();
  writeFiles(root, {
    "cli/fine.ts": 'import { a } from "../vss/store/up.js";',
    "vss/store/up.ts": 'const b = await import("../workspace/get.js");',
    "vss/repository/around.ts": 'import fs from "node:fs";',
  });
  const { status, stderr } = spawnSync(process.execPath, [".scripts/check-layers.mjs", root], { encoding: "utf8" });
  expect(status).toBe(1);
  expect(stderr.trim().split("\n").sort()).toEqual([
    "vss/repository/around.ts imports node:fs: use the FileSystem interface",
    "vss/store/up.ts imports ../workspace/get.js, which is not in vss/store/ or below it",
  ]);
});
