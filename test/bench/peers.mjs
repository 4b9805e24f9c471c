// vss beside git, Subversion and Fossil: the bulk jobs on every package, and the rest on the largest.
import fs from "node:fs";
import { join } from "node:path";
import * as bench from "./measure.mjs";
import { bulkRatios } from "./ratios.mjs";
import { chosenTools, installedTools } from "./tools.mjs";

const ONE_FILE = "README.md";

function editOneFile({ work, time, beforeEdit }) {
  time(beforeEdit?.(ONE_FILE));
  fs.appendFileSync(join(work, ONE_FILE), "edited\n");
}

function printShortCommands(tools, { name: packageName, repositories }) {
  const inTurns = (job) => {
    const jobs = Object.fromEntries(tools.map((name) => [name, () => job(repositories[name])]));
    return bench.inTurns({ ...jobs, node: () => bench.run([process.execPath, "-e", "0"]) }, 3 * bench.RUNS);
  };
  const checkin = inTurns((repository) => {
    editOneFile(repository);
    return repository.time(repository.checkin(ONE_FILE));
  });
  const rows = [
    ["check in one file", checkin, 2.5],
    ["status, with nothing changed", inTurns(({ time, status }) => time(status)), 5],
    ["get, with nothing changed", inTurns(({ time, update }) => time(update)), 5],
  ];
  bench.printTable(
    `Short commands, with ${packageName}`,
    ["work", ...tools, "vss peak memory", "target"],
    rows.map(([job, times, limit]) => [
      job,
      ...tools.map((name) => bench.showTime(times[name])),
      bench.showMemory(times.vss),
      bench.against(times.vss, times.node, `Node's ${bench.showTime(times.node)}`, limit),
    ]),
  );
}

function printSizes(tools, { name: packageName, releases, repositories }) {
  const sizes = tools.map((name) => bench.sizeOf(repositories[name].store));
  // On a copy, so that the other tables are of a database that was never compressed.
  const copy = join(repositories.vss.top, "compressed");
  fs.cpSync(repositories.vss.store, copy, { recursive: true });
  bench.vss(["analyze", copy, "--compress", "--delete-backup"]);
  sizes.push(bench.sizeOf(copy));
  const sizeRow = (what) => sizes.map((size) => bench.showSize(size[what]));
  bench.printTable(
    `Size after ${releases.length} releases of ${packageName}`,
    ["", ...tools, "vss after `--compress`"],
    [
      ["bytes", ...sizeRow("bytes")],
      ["disk blocks", ...sizeRow("blocks")],
    ],
  );
}

export function peers() {
  const top = bench.freshFolder("peers");
  const tools = installedTools(chosenTools());
  const largest = bulkRatios(tools, () => bench.RUNS, top).at(-1);
  const stores = tools.filter((name) => name !== "floor");
  if (tools.includes("vss")) for (const print of [printSizes, printShortCommands]) print(stores, largest);
  bench.removeFolder(top);
}

export function quick() {
  const top = bench.freshFolder("quick");
  const tools = installedTools(chosenTools(["vss", "git", "floor"]));
  bulkRatios(tools, ({ quickRuns }) => bench.numberSetting("BENCH_RUNS", quickRuns), top);
  bench.removeFolder(top);
}
