// The bulk jobs on each package, beside their targets, and the range of each ratio over the packages.
import { BULK_JOBS, measureBulk } from "./bulk.mjs";
import * as bench from "./measure.mjs";
import { chosenPackages } from "./packages.mjs";

const FLOOR_MARGIN = 1.2;
const PEER_GOAL = 0.8;

/** What vss's time is divided by. It is NaN where a tool that it needs was left out. */
const YARDSTICKS = {
  git: ({ git }) => git?.seconds,
  floor: ({ floor }) => floor?.seconds,
  target: ({ git, floor }) => Math.max(git?.seconds, FLOOR_MARGIN * floor?.seconds),
  "fastest peer": ({ git, svn, fossil }) => [git, svn, fossil].map((peer) => peer?.seconds).sort((a, b) => a - b)[0],
};
const RATIO_HEADS = ["÷ git", "÷ floor", "÷ target", `÷ fastest peer (goal ${PEER_GOAL})`];

const ratio = (times, yardstick) => times.vss?.seconds / YARDSTICKS[yardstick](times);

function showRange(ratios) {
  if (ratios.some(Number.isNaN)) return "";
  return [...new Set([Math.min(...ratios), Math.max(...ratios)].map((one) => one.toFixed(2)))].join(" to ");
}

/** The ratios of one job, over one package or several. */
function ratioCells(allTimes) {
  const over = (yardstick) => allTimes.map((times) => ratio(times, yardstick));
  const worst = Math.max(...over("target"));
  const verdict = Number.isNaN(worst) ? "needs vss, git and floor" : bench.verdict(worst <= 1);
  return [...Object.keys(YARDSTICKS).map((yardstick) => showRange(over(yardstick))), verdict];
}

function printPackage({ name, releases, times }, tools, runs) {
  const { files, bytes } = releases.at(-1);
  const versions = releases.map(({ version }) => version).join(", ");
  bench.printTable(
    `${name} ${versions}: ${files.toLocaleString("en")} files, ${bench.showSize(bytes)} (${bench.showRuns(runs)})`,
    ["work", ...tools, "vss peak memory", ...RATIO_HEADS, "verdict"],
    Object.entries(BULK_JOBS).map(([job, title]) => [
      title,
      ...tools.map((tool) => bench.showTime(times[job][tool])),
      times[job].vss ? bench.showMemory(times[job].vss) : "",
      ...ratioCells([times[job]]),
    ]),
  );
}

/** Gives what was measured, for each package. */
export function bulkRatios(tools, runsFor, top) {
  const results = chosenPackages().map((one) => {
    const result = measureBulk(one, tools, runsFor(one), top);
    printPackage(result, tools, runsFor(one));
    return result;
  });
  bench.printTable(
    "The range over the packages",
    ["work", ...RATIO_HEADS, "verdict"],
    Object.entries(BULK_JOBS).map(([job, title]) => [title, ...ratioCells(results.map(({ times }) => times[job]))]),
  );
  console.log(`\nThe target is git's time, or ${FLOOR_MARGIN} × the floor where that is more.`);
  return results;
}
