// The benchmark on real shares, on the host's side: it boots the guest, and prints what was measured there.
import { obstacle, runInGuest } from "../../shares/guest/host.mjs";
import * as bench from "../measure.mjs";
import { ROWS, TABLES } from "./tables.mjs";

const KINDS = { smb: "SMB", nfs3: "NFSv3", nfs4: "NFSv4" };

const readPlan = () => ({
  kinds: bench.chosen("BENCH_KINDS", Object.keys(KINDS), ["smb", "nfs3"]),
  rows: bench.chosen("BENCH_ROWS", ROWS),
  runs: bench.numberSetting("BENCH_RUNS", 1),
  delay: bench.numberSetting("BENCH_DELAY_MS", 20, 0),
  files: bench.numberSetting("BENCH_FILES", 341, 2),
  largeMegabytes: bench.numberSetting("BENCH_LARGE_MB", 200),
});

const showPair = (one, other, digits) => `${one.toFixed(digits)} / ${other.toFixed(digits)}`;

/** The run in which vss ÷ its yardstick is the median, so that all the figures of a line belong together. */
function medianRun(cells) {
  return cells.toSorted((a, b) => a.vss.net / a.other.net - b.vss.net / b.other.net)[cells.length >> 1];
}

function showCell({ vss, other }, { limit, showsRate }) {
  const ratio = vss.net / other.net;
  return [
    showPair(vss.whole, other.whole, 2),
    showPair(vss.net, other.net, 2),
    showsRate ? `${Math.floor(100 / ratio)}%` : ratio.toFixed(2),
    ratio > 0 ? bench.verdict(ratio <= limit) : "too short to tell",
    showPair(vss.requests, other.requests, 0),
  ];
}

function printTable(table, cells) {
  const lines = Object.entries(table.rows).flatMap(([row, title]) =>
    Object.entries(KINDS).flatMap(([kind, name]) => {
      const runs = cells.filter((cell) => cell.row === row && cell.kind === kind);
      return runs.length > 0 ? [[title, name, ...showCell(medianRun(runs), table)]] : [];
    }),
  );
  const ratio = table.showsRate ? "rate" : `ratio (at most ${table.limit})`;
  const head = [
    "work",
    "share",
    `seconds, vss / ${table.yardstick}`,
    table.showsRate ? "less the time for 1 MB" : "less Node's start",
    ratio,
    "verdict",
    "requests",
  ];
  if (lines.length > 0) bench.printTable(table.title, head, lines);
}

export async function shares() {
  const plan = readPlan();
  const why = obstacle(["git"]);
  if (why) return console.log(`\nSkipped: the benchmark on shares cannot run here, since ${why}.`);
  const cells = [];
  for await (const line of runInGuest({ project: bench.PROJECT, script: "test/bench/shares/in-guest.mjs", plan })) {
    const cell = line.startsWith("cell ") && JSON.parse(line.slice(5));
    if (cell) cells.push(cell);
    console.error(cell ? `${cell.kind} ${cell.row}: ${showPair(cell.vss.net, cell.other.net, 2)} s` : line);
  }
  for (const table of TABLES) printTable(table, cells);
  const missing = plan.runs * plan.kinds.length * plan.rows.length - cells.length;
  if (missing > 0) throw new Error(`The guest stopped with ${missing} measurements to go.`);
  const start = bench.median(cells.map(({ vss }) => ({ seconds: vss.start })));
  console.log(`
These are ${bench.showRuns(plan.runs)} at ${plan.delay} ms a round trip, each on a new mount. The package has ${plan.files} files, and the large file ${plan.largeMegabytes} MB.
Ratios and verdicts use the times less the start of a bare Node, which takes about ${bench.showTime(start)} in the guest. Nothing is taken off git's or cp's.`);
}
