// The search's command line.
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { faultsIn } from "../released/search-evidence.js";
import { Dice } from "./dice.js";
import { describeErrors, describeRun, Tally } from "./report.js";
import { chooseScenario } from "./scenario.js";
import { search, seedsFrom } from "./search.js";
import { describeTrace } from "./trace.js";

const USAGE = `node test/search/run.mjs [OPTIONS]
  --seeds N        how many seeds to run (100)
  --from SEED      the first of them (1)
  --replay SEED    run one seed, and print its whole trace
  --build DIR      the dist/lib that races, or "released" (today's)
  --old DIR        the dist/lib that writes the starting database in some seeds, or "released"
  --profile NAME   only the seeds on local, smb-linux, smb-windows or nfs
  --rule NAME      print only the failures of this rule
  --errors         also print every error, whether or not it breaks a rule
  --faults         also name the release's known faults in each seed that shows one
  --show N         how many failures to print (3)
  --tail N         how many lines of the trace to print with each (40)`;

const flag = { type: "boolean" } as const;
const text = (given?: string) => ({ type: "string", default: given }) as const;

/** `locate` gives the `dist/lib` of "today" or "released". Returns the exit status. */
export async function main(args: string[], locate: (name: string) => string | undefined) {
  const options = {
    ...{ seeds: text("100"), from: text("1"), replay: text(), build: text(), old: text() },
    ...{ profile: text(), rule: text(), show: text("3"), tail: text("40"), help: flag, errors: flag, faults: flag },
  };
  const { values } = parseArgs({ args, options });
  const numbers = [values.seeds, values.from, values.replay ?? "0", values.show, values.tail];
  if (values.help || !numbers.every((given) => /^\d+$/.test(given ?? ""))) {
    console.log(USAGE);
    return values.help ? 0 : 2;
  }
  const folderOf = (name: string) => locate(name) ?? resolve(name);
  const builds = { build: folderOf(values.build ?? "today"), oldBuild: values.old && folderOf(values.old) };
  const isChosen = (seed: number) => !values.profile || chooseScenario(new Dice(seed)).profile.name === values.profile;
  const seeds = values.replay
    ? [Number(values.replay)]
    : seedsFrom(Number(values.from), Number(values.seeds)).filter(isChosen);
  const tally = new Tally();
  let shown = 0;
  for await (const run of search(builds, seeds)) {
    tally.add(run);
    if (values.faults) for (const fault of faultsIn(run)) console.log(`Seed ${run.seed} shows ${fault}.`);
    if (values.errors) for (const line of describeErrors(run)) console.log(line);
    const violations = run.violations.filter(({ rule }) => !values.rule || rule === values.rule);
    if (values.replay) console.log([...describeTrace(run.trace), describeRun(run, 0)].join("\n"));
    else if (violations.length > 0 && shown++ < Number(values.show))
      console.log(`${describeRun({ ...run, violations }, Number(values.tail))}\n`);
  }
  console.log(String(tally));
  return seeds.length > 0 && tally.failedSeeds.length === 0 && (values.replay || tally.hasEnoughWrites) ? 0 : 1;
}
