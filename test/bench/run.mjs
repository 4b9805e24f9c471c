// `npm run bench` runs every part, and `npm run bench -- peers growth` only those. It prints Markdown.
// `quick` is the bulk jobs of `peers` in fewer runs and beside git alone. It runs only when it is named.
//   BENCH_RUNS       the runs for each median
//   BENCH_DIR        the folder to work in
//   BENCH_PROJECT    another checkout of vss to measure, built and with its node_modules
//   BENCH_PACKAGES   for quick and peers: some of packages.mjs, with commas between them
//   BENCH_TOOLS      likewise some of vss, git, svn, fossil and floor
//   BENCH_KINDS      for shares: some of smb, nfs3 and nfs4
//   BENCH_ROWS       likewise some of the rows in shares/tables.mjs
//   BENCH_DELAY_MS, BENCH_FILES, BENCH_LARGE_MB   likewise the round trip, and the sizes of the package and the large file
import { cpus, totalmem, type } from "node:os";
import { binaries } from "./binaries.mjs";
import { growth } from "./growth.mjs";
import { hugeDatabase, hugeFile } from "./huge.mjs";
import { mainJob } from "./main-job.mjs";
import { RUNS } from "./measure.mjs";
import { peers, quick } from "./peers.mjs";
import { shares } from "./shares/report.mjs";

const PARTS = {
  quick,
  "main-job": mainJob,
  peers,
  shares,
  binaries,
  "huge-file": hugeFile,
  "huge-database": hugeDatabase,
  growth,
};
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS).filter((name) => name !== "quick");
const unknown = wanted.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) {
  console.error(`There is no part ${unknown}. The parts are ${Object.keys(PARTS).join(", ")}.`);
  process.exit(100);
}
console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()}, Node ${process.version}. Unless a table says otherwise, medians of ${RUNS} runs, and of ${3 * RUNS} for short commands.`,
);
for (const name of wanted) await PARTS[name]();
