// `npm run bench` runs every part, and `npm run bench -- peers growth` only those. It prints Markdown.
// BENCH_RUNS sets the runs for each median, and BENCH_DIR the folder to work in.
import { cpus, totalmem, type } from "node:os";
import { binaries } from "./binaries.mjs";
import { growth } from "./growth.mjs";
import { hugeDatabase, hugeFile } from "./huge.mjs";
import { mainJob } from "./main-job.mjs";
import { RUNS } from "./measure.mjs";
import { peers } from "./peers.mjs";

const PARTS = { "main-job": mainJob, peers, binaries, "huge-file": hugeFile, "huge-database": hugeDatabase, growth };
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = wanted.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) {
  console.error(`There is no part ${unknown}. The parts are ${Object.keys(PARTS).join(", ")}.`);
  process.exit(100);
}
console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()}, Node ${process.version}. Medians of ${RUNS} runs, and of ${3 * RUNS} for short commands.`,
);
for (const name of wanted) await PARTS[name]();
