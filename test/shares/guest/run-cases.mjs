// Runs in the guest: each case of the plan in turn, with a line for each that starts with "ok" or "FAILED".
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { SCENARIOS } from "../cases.mjs";
import { describeError } from "../support/errors.mjs";
import { Site } from "../support/site.mjs";

/** No case measures speed, so this only means a hang. */
const LONGEST_CASE_MS = 600_000;
/** A case that hangs goes on in the background, and would disturb those after it. */
let isHung = false;

async function runCase({ kind, name }, seed) {
  const site = new Site(kind, name, seed);
  const scenarios = await import(`../scenarios/${SCENARIOS[name].file}.mjs`);
  const ended = new AbortController();
  const hang = sleep(LONGEST_CASE_MS, undefined, { signal: ended.signal }).then(() => {
    isHung = true;
    throw new Error("It did not finish, so no later case is run.");
  });
  try {
    const remark = await Promise.race([scenarios.default[name](site), hang]);
    return { remark, faults: site.faults };
  } catch (error) {
    return { faults: [...site.faults, describeError(error)] };
  } finally {
    ended.abort();
    await site.close();
  }
}

const { cases, seed } = JSON.parse(fs.readFileSync(process.argv[2], "utf8"));
for (const one of cases) {
  const start = performance.now();
  const { remark, faults } = await runCase(one, seed);
  const seconds = `${((performance.now() - start) / 1000).toFixed(1)} s`;
  const verdict = faults.length === 0 ? "ok" : "FAILED";
  console.log(`${verdict.padEnd(7)}${one.kind} ${one.name} (${remark ? `${seconds}, ${remark}` : seconds})`);
  const distinct = [...new Set(faults)];
  for (const fault of distinct.slice(0, 8)) console.log(fault.slice(0, 900).replace(/^/gm, "         "));
  if (distinct.length > 8) console.log(`         ... and ${distinct.length - 8} more`);
  if (isHung) break;
}
process.exit(0);
