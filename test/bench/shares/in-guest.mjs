// Runs in the guest: each row of the plan on each kind of share, with a line for each that starts with "cell".
import fs from "node:fs";
import { add, analyze, checkin, get, status } from "./daily.mjs";
import { largeAdd, largeGet } from "./large-file.mjs";
import { loadPrograms } from "./shell.mjs";
import { Site } from "./site.mjs";
import { ROWS } from "./tables.mjs";
import { agent, archive, backupFrom, backupTo, release } from "./transfers.mjs";

/** Each row's work, and the rows whose results it starts from. */
const WORK = {
  add: [add],
  get: [get, "add"],
  status: [status, "add"],
  checkin: [checkin, "add"],
  analyze: [analyze, "add"],
  "backup-from": [backupFrom, "add"],
  "backup-to": [backupTo, "add"],
  archive: [archive, "add"],
  release: [release, "add"],
  agent: [agent, "add", "release"],
  "large-add": [largeAdd],
  "large-get": [largeGet, "large-add"],
};

const plan = JSON.parse(fs.readFileSync(process.argv[2], "utf8"));
const needed = new Set(plan.rows.flatMap((row) => [row, ...WORK[row].slice(1)]));
const figures = ({ stdout, ...rest }) => rest;

await loadPrograms();
for (let run = 0; run < plan.runs; run++) {
  for (const kind of plan.kinds) {
    const site = new Site(kind, run, plan);
    for (const row of ROWS.filter((one) => needed.has(one))) {
      site.isPreparing = !plan.rows.includes(row);
      const { vss, other } = await WORK[row][0](site);
      if (!site.isPreparing)
        console.log(`cell ${JSON.stringify({ kind, row, vss: figures(vss), other: figures(other) })}`);
    }
    await site.remove();
  }
}
process.exit(0);
