import type { Command } from "commander";
import { plural } from "../../../vss/base/text.js";
import { installOffer, listOffers, runAgent, watchAgent } from "../../../vss/distribution/agent/pass.js";
import type { AgentOptions, AgentResult } from "../../../vss/distribution/agent/state/options.js";
import type { Invocation } from "../../invocation/invocation.js";
import { type Define, examples, wholeNumber } from "../../invocation/options.js";
import { localTime, table } from "../../output/wording.js";
import { commaList, trust } from "./common-options.js";

interface Flags {
  point: string[];
  trust: string[];
  state: string;
  machine?: string;
  forUser?: string;
  groups?: string[];
  root?: string[];
  attempts?: number;
  timeLimit?: number;
  timeout?: number;
  collectLimit?: number;
  forgetPoints?: boolean;
  watch?: boolean;
  interval?: number;
}

function withAgentOptions(command: Command): Command {
  return command
    .requiredOption("--point <dir|url...>", "the point, and then those to fall back on")
    .addOption(trust().makeOptionMandatory())
    .requiredOption("--state <dir>", "a local folder for the agent's cache and memory")
    .option("--machine <name>", "this machine's name (default: the host name)")
    .option("--for-user <name>", "the user that jobs are for (default: the login name)")
    .option("--groups <a,b>", "that user's groups (default: as the system has them)", commaList)
    .option("--root <dir...>", "where to look for installed packages (default: the usual folders for software)")
    .option("--attempts <n>", "how often to try a program that fails (default: 3)", wholeNumber)
    .option("--time-limit <seconds>", "the most a program may take (default: its EstimatedRunTime)", wholeNumber)
    .option("--timeout <seconds>", "how long a web server may stall (default: 30)", wholeNumber)
    .option("--collect-limit <bytes>", "for all collected files together (default: 1 MiB)", wholeNumber)
    .option("--forget-points", "accept whichever point is at each address now");
}

const milliseconds = (seconds: number | undefined): number | undefined => seconds && seconds * 1000;

function agentOptions(cli: Invocation, flags: Flags): AgentOptions {
  const {
    point: points,
    forUser: user,
    root: roots,
    trust,
    state,
    machine,
    groups,
    attempts,
    collectLimit,
    forgetPoints,
  } = flags;
  const limits = {
    attempts,
    collectLimit,
    timeLimitMs: milliseconds(flags.timeLimit),
    timeoutMs: milliseconds(flags.timeout),
  };
  const { cwd, env } = cli.terminal;
  return {
    points,
    trust,
    state,
    machine,
    user,
    groups,
    roots,
    forgetPoints,
    ...limits,
    cwd,
    env,
    interactive: cli.canAsk,
    ...cli.task,
  };
}

function* resultLines({ results, restart, error }: AgentResult): Generator<string> {
  yield* table(
    results.map(({ job, action, status, messageId, description }) => [
      job,
      action,
      status,
      `${messageId ?? "-"}`,
      description,
    ]),
  );
  if (results.length === 0 && !error) yield "Nothing to do.";
  if (restart.length > 0)
    yield `This machine needs a restart, for ${restart.map(({ job, reason }) => `${job} (${reason})`).join(", ")}.`;
}

async function report(cli: Invocation, result: AgentResult): Promise<void> {
  await cli.print(result, () => resultLines(result));
  if (result.error) cli.fail(result.error.message, result.error.hint ?? "Nothing was installed or removed.");
  const failed = result.results.filter(({ status }) => status === "failed");
  // With --json or --quiet the reasons have not been shown to a person yet.
  const reasons =
    cli.flags.json || cli.flags.quiet ? failed.map(({ job, description }) => `\n${job}: ${description}`) : [];
  if (failed.length > 0) cli.fail(`${plural(failed.length, "job")} failed.${reasons.join("")}`);
}

async function watch(cli: Invocation, flags: Flags): Promise<void> {
  for await (const result of watchAgent({ ...agentOptions(cli, flags), intervalMs: milliseconds(flags.interval) })) {
    // The exit status is that of the last pass.
    cli.status = 0;
    if (result.results.length > 0 || result.error || cli.flags.json) await report(cli, result);
  }
}

export const define: Define = (command, cli) => {
  command.addHelpText(
    "after",
    examples(
      "vss agent run --point /mnt/point --trust admins.txt --state /var/lib/vss",
      "vss agent run --point https://point.example.com --point /mnt/point --trust admins.txt --state /var/lib/vss --watch",
      "vss agent install app-1 --point /mnt/point --trust admins.txt --state /var/lib/vss",
    ),
  );
  withAgentOptions(command.command("run"))
    .description("make one pass: uninstall, install and report")
    .option("--watch", "make pass after pass, until stopped")
    .option("--interval <seconds>", "the pause between passes (default: 900)", wholeNumber)
    .action(async (flags: Flags) =>
      flags.watch ? watch(cli, flags) : report(cli, await runAgent(agentOptions(cli, flags))),
    );
  withAgentOptions(command.command("offers"))
    .description("list the optional jobs that are on offer here")
    .action(async (flags: Flags) => {
      const offers = await listOffers(agentOptions(cli, flags));
      const rows = offers.map((offer) => [
        offer.job,
        `${offer.package} ${offer.version}`,
        offer.program ?? offer.type,
        offer.installed ? "installed" : "available",
        offer.expires ? `until ${localTime(offer.expires)}` : "",
      ]);
      await cli.print(offers, () => (rows.length > 0 ? table(rows) : ["No offers."]));
    });
  withAgentOptions(command.command("install"))
    .description("run one job now: an offer, or one that has failed or needs input")
    .argument("<job>")
    .action(async (job: string, flags: Flags) => report(cli, await installOffer(job, agentOptions(cli, flags))));
};
