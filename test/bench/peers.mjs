// vss beside git, Subversion and Fossil, on seven drops of date-fns.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { VERSIONS } from "./main-job.mjs";
import * as bench from "./measure.mjs";
import { installedTools, newRepository } from "./tools.mjs";

const ONE_FILE = "addDays/index.js";

function editOneFile({ work, time, beforeEdit }) {
  time(beforeEdit?.(ONE_FILE));
  fs.appendFileSync(join(work, ONE_FILE), "// edited\n");
}

/** One tool's turn at the bulk work, with the result checked. */
function bulkRound(name, expected) {
  const repository = newRepository(name, bench.freshFolder("peers", name));
  const { work, top, time } = repository;
  const drop = (version, commands) => {
    bench.unpack(bench.tarball(`date-fns@${version}`), work);
    time(repository.beforeUpgrade);
    bench.settleDisk();
    return time(commands);
  };
  const add = drop(VERSIONS[0], repository.add);
  const upgrades = bench.total(VERSIONS.slice(1).map((version) => drop(version, repository.upgrade(version))));
  bench.settleDisk();
  const get = time(repository.get(join(top, "fresh")));
  assert.equal(bench.treeHash(join(top, "fresh")), expected, `${name} gave another tree`);
  bench.settleDisk();
  return { repository, add, upgrades, get, verify: time(repository.verify) };
}

/** The system calls that name a file of the repository itself: on a share, each is a round trip. */
function countCalls({ store, work }, commands) {
  const trace = join(work, "..", "trace");
  const counts = commands.map((command) => {
    bench.run(["strace", "-f", "-y", "-qq", "-s", "0", "-e", "trace=%file,%desc", "-o", trace, ...command], {
      cwd: work,
    });
    const names = [store, store.endsWith(".git") ? '".git/' : store];
    return fs
      .readFileSync(trace, "latin1")
      .split("\n")
      .filter((line) => !line.includes("resumed>") && names.some((name) => line.includes(name))).length;
  });
  return counts.reduce((sum, count) => sum + count, 0);
}

function printCalls(tools, repositories) {
  if (!bench.isInstalled("strace")) return console.log("\nSkipped: counting file-system calls needs strace.");
  const columns = tools.map((name) => {
    const repository = repositories[name];
    const fresh = newRepository(name, bench.freshFolder("peers", `${name}-calls`));
    bench.unpack(bench.tarball(`date-fns@${VERSIONS[0]}`), fresh.work);
    const bulk = [
      countCalls(fresh, fresh.add),
      ...[repository.get(join(repository.top, "traced")), repository.verify].map((job) => countCalls(repository, job)),
    ];
    editOneFile(repository);
    return [
      ...bulk,
      ...[repository.checkin(ONE_FILE), repository.status, repository.update].map((job) => countCalls(repository, job)),
    ];
  });
  const jobs = [
    "first add",
    "fresh get",
    "verify everything",
    "check in one file",
    "status",
    "get, with nothing changed",
  ];
  bench.printTable(
    "File-system calls on the repository",
    ["work", ...tools],
    jobs.map((job, at) => [job, ...columns.map((column) => column[at].toLocaleString("en"))]),
  );
}

export function peers() {
  const tools = installedTools();
  const plain = bench.freshFolder("peers", "plain");
  bench.unpack(bench.tarball(`date-fns@${VERSIONS.at(-1)}`), plain);
  const expected = bench.treeHash(plain);
  const rounds = Array.from({ length: bench.RUNS }, () =>
    Object.fromEntries(tools.map((name) => [name, bulkRound(name, expected)])),
  );
  const repositories = Object.fromEntries(tools.map((name) => [name, rounds.at(-1)[name].repository]));
  const sizes = tools.map((name) => bench.sizeOf(repositories[name].store));

  const bulk = (job) =>
    Object.fromEntries(tools.map((name) => [name, bench.median(rounds.map((round) => round[name][job]))]));
  const quick = (job) => {
    const jobs = Object.fromEntries(tools.map((name) => [name, () => job(repositories[name])]));
    return bench.inTurns({ ...jobs, node: () => bench.run([process.execPath, "-e", "0"]) }, 3 * bench.RUNS);
  };
  const checkin = quick((repository) => {
    editOneFile(repository);
    return repository.time(repository.checkin(ONE_FILE));
  });
  const versusGit = (times) => (times.git ? bench.against(times.vss, times.git, "git", 1) : "");
  const versusNode = (limit) => (times) =>
    bench.against(times.vss, times.node, `Node's ${bench.showTime(times.node)}`, limit);
  const rows = [
    ["first add, 5,491 files", bulk("add"), versusGit],
    ["six upgrades, checked in", bulk("upgrades"), versusGit],
    ["fresh get", bulk("get"), versusGit],
    ["verify everything", bulk("verify"), versusGit],
    ["check in one file", checkin, versusNode(2.5)],
    ["status, with nothing changed", quick(({ time, status }) => time(status)), versusNode(5)],
    ["get, with nothing changed", quick(({ time, update }) => time(update)), versusNode(5)],
  ];
  bench.printTable(
    "Beside the peers",
    ["work", ...tools, "vss peak memory", "target"],
    rows.map(([job, times, verdict]) => [
      job,
      ...tools.map((name) => bench.showTime(times[name])),
      bench.showMemory(times.vss),
      verdict(times),
    ]),
  );
  printCalls(tools, repositories);
  repositories.vss.time([[...bench.VSS, "analyze", "--compress", "--delete-backup"]]);
  const compressed = bench.sizeOf(repositories.vss.store);
  const sizeRow = (what) => [...sizes, compressed].map((size) => bench.showSize(size[what]));
  bench.printTable(
    "Size after the seven drops",
    ["", ...tools, "vss after `--compress`"],
    [
      ["bytes", ...sizeRow("bytes")],
      ["disk blocks", ...sizeRow("blocks")],
    ],
  );
  bench.removeFolder(join(plain, ".."));
}
