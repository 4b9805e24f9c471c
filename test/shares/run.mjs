// `npm run test:shares`: runs the built library and command on real SMB and NFS mounts, in a guest. See README.md.
import fs from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { KINDS, SCENARIOS, selectCases } from "./cases.mjs";
import { obstacle, runInGuest } from "./guest/host.mjs";

const root = fileURLToPath(new URL("../..", import.meta.url));

const USAGE = `Usage: npm run test:shares -- [KIND...] [SCENARIO...] [--project DIR] [--seed N]
Kinds: ${KINDS.join(" ")}
Scenarios: ${Object.keys(SCENARIOS).join(" ")}`;

function refuse(why) {
  console.error(`${why}\n${USAGE}`);
  process.exit(2);
}

function readArguments() {
  const options = { project: { type: "string", default: root }, seed: { type: "string", default: "1" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const unknown = positionals.find((word) => !KINDS.includes(word) && !Object.hasOwn(SCENARIOS, word));
  if (unknown) throw new Error(`${unknown} is neither a kind nor a scenario.`);
  if (!/^\d+$/.test(values.seed)) throw new Error("The seed must be a whole number.");
  const project = resolve(process.env.INIT_CWD ?? ".", values.project);
  if (!fs.existsSync(join(project, "dist/lib/vss/index.js"))) throw new Error(`${project} holds no build of vss.`);
  const cases = selectCases(positionals);
  if (cases.length === 0) throw new Error("That scenario does not run on that kind.");
  return { cases, project, seed: Number(values.seed) };
}

/** The number of cases that passed. One that the guest never reached has not. */
async function runCases({ project, ...plan }) {
  let passed = 0;
  for await (const line of runInGuest({ project, script: "test/shares/guest/run-cases.mjs", plan })) {
    console.log(line);
    if (line.startsWith("ok ")) passed++;
  }
  return passed;
}

let plan;
try {
  plan = readArguments();
} catch (error) {
  refuse(error.message);
}
const why = obstacle();
if (why) console.log(`The tests on real shares cannot run here: ${why}.${process.env.CI ? "" : " They are skipped."}`);
const passed = why ? 0 : await runCases(plan);
const failed = why && !process.env.CI ? 0 : plan.cases.length - passed;
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
