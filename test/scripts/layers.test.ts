import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { temporaryFolder, writeFiles } from "../support/sandbox.js";

function problemsIn(files: Record<string, string>) {
  const root = temporaryFolder();
  writeFiles(root, files);
  const { status, stderr } = spawnSync(process.execPath, [".scripts/check-layers.mjs", root], { encoding: "utf8" });
  const problems = stderr.split("\n").filter(Boolean).sort();
  expect(status).toBe(problems.length > 0 ? 1 : 0);
  return problems;
}

test("imports that lead down, or stay in their folder, pass", () => {
  expect(
    problemsIn({
      "cli/run.ts": 'import { a } from "../vss/store/write/a.js";',
      "vss/store/write/a.ts": 'import { b } from "./b.js";\nimport { c } from "../read/c.js";',
      "vss/store/write/b.ts": 'import { c } from "../read/c.js";',
      "vss/store/read/c.ts": "",
      "vss/disk/node/real.ts": 'import fs from "node:fs";',
    }),
  ).toEqual([]);
});

test("an import from a layer or a folder above is refused, whether plain, dynamic or of a type", () => {
  expect(
    problemsIn({
      "vss/workspace/get.ts": "",
      "vss/store/write/commit.ts": "",
      "vss/store/read/dynamic.ts": 'const b = await import(\n  "../../workspace/get.js"\n);',
      "vss/store/read/typed.ts": 'import type { A } from "../write/commit.js";',
      "vss/store/format/again.ts": 'export * from "../write/commit.js";',
    }),
  ).toEqual([
    "vss/store/format/again.ts imports vss/store/write/commit.ts, which lies above it",
    "vss/store/read/dynamic.ts imports vss/workspace/get.ts, which lies above it",
    "vss/store/read/typed.ts imports vss/store/write/commit.ts, which lies above it",
  ]);
});

test("a cycle inside one folder is refused, also where a dynamic import or a type closes it", () => {
  expect(
    problemsIn({
      "vss/base/a.ts": 'import { b } from "./b.js";',
      "vss/base/b.ts": 'import type { C } from "./c.js";',
      "vss/base/c.ts": 'await import("./a.js");',
    }),
  ).toEqual(["An import cycle: vss/base/a.ts -> vss/base/b.ts -> vss/base/c.ts -> vss/base/a.ts"]);
});

test("a way around the file system interface is refused", () => {
  expect(
    problemsIn({
      "vss/workspace/a.ts": 'import fs from "node:fs";',
      "vss/distribution/agent/b.ts": 'const fs = await import("fs/promises");',
      "analyze/c.ts": 'const fs = createRequire(import.meta.url)("node:fs");',
    }),
  ).toEqual([
    "analyze/c.ts imports node:fs: use the FileSystem interface",
    "vss/distribution/agent/b.ts imports fs/promises: use the FileSystem interface",
    "vss/workspace/a.ts imports node:fs: use the FileSystem interface",
  ]);
});

test("a new folder must be given its place in the order", () => {
  expect(problemsIn({ "vss/store/misc/a.ts": "", "vss/store/loose.ts": "" })).toEqual([
    "vss/store/loose.ts lies in a folder that the map in CONTRIBUTING.md lacks",
    "vss/store/misc/a.ts lies in a folder that the map in CONTRIBUTING.md lacks",
  ]);
});
