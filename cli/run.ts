// Parses a command line, runs the command and turns whatever it throws into a message and an exit status.
import { Command, CommanderError } from "commander";
import { codeOf, explain, messageOf, VssError } from "../vss/base/errors.js";
import { commandNamed, translateSwitches } from "./classic/switches.js";
import { COMMANDS } from "./command-list.js";
import { EXIT, Invocation } from "./invocation/invocation.js";
import { examples, globalOptions } from "./invocation/options.js";
import type { Terminal } from "./invocation/terminal.js";
import { VERSION } from "./version.js";

function addGlobalOptions(command: Command): void {
  for (const option of globalOptions()) {
    if (!command.options.some(({ long }) => long === option.long)) command.addOption(option);
  }
  for (const inner of command.commands) addGlobalOptions(inner);
}

function fullName(command: Command): string {
  return command.parent?.parent ? `${fullName(command.parent)} ${command.name()}` : command.name();
}

/** The program, with the named commands in full and the others, if wanted, as a line for its help. */
export async function buildProgram(
  cli: Invocation,
  isWanted: (name: string) => boolean,
  withOthers = false,
): Promise<Command> {
  const program = new Command("vss")
    .description("A versioned repository for package sources.")
    .version(VERSION, "--version")
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      writeOut: (text) => cli.terminal.stdout.write(text),
      writeErr: (text) => cli.terminal.stderr.write(text),
      outputError: () => {},
      getOutHelpWidth: () => cli.terminal.stdout.columns || 110,
    })
    .addHelpText(
      "after",
      examples("vss init /srv/vss", "vss add ./app -R --db /srv/vss -m 'First drop'", "vss checkin --help"),
    )
    .hook("preAction", (_program, command) => {
      cli.flags = command.optsWithGlobals();
      // Every level has this option's default, and the top one's would win.
      for (let level: Command | null = command; level; level = level.parent)
        if (level.opts().input === false) cli.flags.input = false;
      cli.name = fullName(command);
    });
  for (const { name, summary, group, load } of COMMANDS.filter((listed) => withOthers || isWanted(listed.name))) {
    const command = program.command(name).summary(summary).helpGroup(group);
    command.description(`${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`);
    if (isWanted(name)) (await load()).define(command, cli, (wanted) => buildProgram(cli, wanted, true));
  }
  addGlobalOptions(program);
  return program;
}

/** Where the command's name stands: after any common options and their values. */
function commandPosition(args: readonly string[]): number {
  const withValue = globalOptions()
    .filter(({ required }) => required)
    .map(({ long }) => long);
  return args.findIndex((arg, at) => arg !== "" && !arg.startsWith("-") && !withValue.includes(args[at - 1]));
}

async function dispatch(cli: Invocation, args: readonly string[]): Promise<void> {
  const position = commandPosition(args);
  const name =
    position < 0
      ? undefined
      : commandNamed(
          args[position] ?? "",
          COMMANDS.map((listed) => listed.name),
        );
  const rest = args.toSpliced(position, position < 0 ? 0 : 1);
  if (name === "about") return cli.write(`vss ${VERSION}\n`);
  if (name === "help") return dispatch(cli, [...rest, "--help"]);
  const program = await buildProgram(
    cli,
    (listed) => listed === name,
    !COMMANDS.some((listed) => listed.name === name),
  );
  const command = program.commands.find((one) => one.name() === name);
  cli.name = command?.name() ?? "";
  if (command)
    await program.parseAsync([command.name(), ...translateSwitches(command, rest, cli.terminal.cwd)], { from: "user" });
  else
    await program.parseAsync(name === undefined && !args.includes("--version") ? ["--help"] : args, { from: "user" });
}

function report(cli: Invocation, thrown: unknown): void {
  if (codeOf(thrown) === "EPIPE") return;
  const error = explain(thrown);
  if (error instanceof VssError) cli.fail(error.message, error.hint);
  else if (!(error instanceof CommanderError)) {
    const detail = cli.terminal.env.VSS_DEBUG && error instanceof Error ? error.stack : messageOf(error);
    cli.fail(`vss failed unexpectedly: ${detail}`, "This is a fault in vss. VSS_DEBUG=1 shows where.");
  } else if (error.code === "commander.help" && error.exitCode !== 0) cli.status = EXIT.failure;
  else if (error.exitCode !== 0) {
    const message = error.message.replace(/^error: (.)/, (_, first) => first.toUpperCase());
    cli.fail(message, `See \`${["vss", cli.name, "--help"].filter(Boolean).join(" ")}\`.`);
  }
}

/** Returns the exit status. */
export async function run(args: readonly string[], terminal: Terminal): Promise<number> {
  const cli = new Invocation(terminal);
  try {
    await dispatch(cli, args);
  } catch (error) {
    report(cli, error);
  } finally {
    cli.end();
  }
  return cli.status;
}
