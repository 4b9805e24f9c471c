// Successive builds of two large files: the time of each check-in beside git's, and what it adds to the log.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { basename, join } from "node:path";
import * as bench from "./measure.mjs";
import { installedTools, newRepository } from "./tools.mjs";

const SERIES = [
  ["@esbuild/win32-x64", "package/esbuild.exe", ["0.24.0", "0.24.1", "0.24.2"]],
  ["typescript", "package/lib/typescript.js", ["5.4.5", "5.5.2", "5.5.3", "5.5.4"]],
];

function round(tool, name, builds) {
  const repository = newRepository(tool, bench.freshFolder("binaries", tool));
  const { work, time, store } = repository;
  const logSize = () => (tool === "vss" ? fs.statSync(join(store, "data/c/caaaaaaa")).size : 0);
  fs.writeFileSync(join(work, name), builds[0]);
  time(repository.add);
  const results = builds.slice(1).map((bytes) => {
    time(repository.beforeEdit?.(name));
    fs.writeFileSync(join(work, name), bytes);
    bench.settleDisk();
    const before = logSize();
    return { ...time(repository.checkin(name)), growth: logSize() - before };
  });
  for (const [at, bytes] of tool === "vss" ? builds.entries() : []) {
    assert.ok(bench.vss(["view", name, "--at", `${at + 1}`], { cwd: work }).stdout.equals(bytes));
  }
  return results;
}

export function binaries() {
  const tools = installedTools(["vss", "git"]);
  const rows = SERIES.flatMap(([spec, path, versions]) => {
    const builds = versions.map((version) =>
      execFileSync("tar", ["-xzOf", bench.tarball(`${spec}@${version}`), path], { maxBuffer: 1 << 30 }),
    );
    const rounds = Array.from({ length: bench.RUNS }, () => tools.map((tool) => round(tool, basename(path), builds)));
    return versions.slice(1).map((version, at) => {
      const [ours, git] = tools.map((_, tool) => bench.median(rounds.map((one) => one[tool][at])));
      const { growth } = rounds[0][0][at];
      const size = `${bench.showSize(growth)}: ${growth <= 1.5e6 ? "met" : "**missed**"}`;
      return [
        `${basename(path)} ${version}`,
        bench.showSize(builds[at + 1].length),
        bench.showTime(ours),
        git ? bench.against(ours, git, `git's ${bench.showTime(git)}`, 1) : "",
        size,
      ];
    });
  });
  bench.printTable(
    "Large binaries",
    ["check-in of", "size", "vss", "target", "added to the log (at most 1.5 MB)"],
    rows,
  );
  bench.removeFolder(bench.freshFolder("binaries"));
}
