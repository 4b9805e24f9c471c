// The four bulk jobs on one package: each tool's times, with the results checked.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import * as bench from "./measure.mjs";
import { newRepository } from "./tools.mjs";

export const BULK_JOBS = { add: "first add", upgrades: "upgrades", get: "fresh get", verify: "verify everything" };

function readRelease(name, version, folder) {
  const tarball = bench.tarball(`${name}@${version}`);
  fs.mkdirSync(folder, { recursive: true });
  bench.unpack(tarball, folder);
  const files = fs.readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return { version, tarball, tree: bench.treeHash(folder), files: files.length, bytes: bench.sizeOf(folder).bytes };
}

function bulkRound(tool, top, releases, checksEveryRelease) {
  const repository = newRepository(tool, top);
  const time = (commands, env) => {
    bench.settleDisk();
    return repository.time(commands, env);
  };
  const checkedGet = ({ version, tree }) => {
    const into = join(top, `got-${version}`);
    const result = time(repository.get(into), { XDG_CACHE_HOME: `${into}-cache` });
    assert.equal(bench.treeHash(into), tree, `${tool} gave another tree for ${version}`);
    return result;
  };
  const [add, ...upgrades] = releases.map((release, at) => {
    if (at > 0 && checksEveryRelease) checkedGet(releases[at - 1]);
    bench.unpack(release.tarball, repository.work);
    repository.time(repository.beforeUpgrade);
    return time(at === 0 ? repository.add : repository.upgrade(release.version));
  });
  const get = checkedGet(releases.at(-1));
  return { repository, add, upgrades: bench.total(upgrades), get, verify: time(repository.verify) };
}

/**
 * Gives `times[job][tool]` and each tool's last repository. The caller removes `top`, after all that it times: ext4 is
 * slow to create files for a while after many were deleted.
 */
export function measureBulk({ name, versions }, tools, runs, top) {
  const releases = versions.map((version) => readRelease(name, version, join(top, name, version)));
  const byTool = (valueFor) => Object.fromEntries(tools.map((tool) => [tool, valueFor(tool)]));
  const rounds = Array.from({ length: runs }, (_, round) =>
    byTool((tool) => bulkRound(tool, join(top, name, `${tool}-${round}`), releases, round === 0)),
  );
  const medians = (job) => byTool((tool) => bench.median(rounds.map((round) => round[tool][job])));
  return {
    name,
    releases,
    times: Object.fromEntries(Object.keys(BULK_JOBS).map((job) => [job, medians(job)])),
    repositories: byTool((tool) => rounds.at(-1)[tool].repository),
  };
}
