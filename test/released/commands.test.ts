// Every command line that the release accepted is accepted today.
import { type Argument, Command, Option } from "commander";
import { expect, test } from "vitest";
import { type CommandLine, commandLineOf, commandsIn } from "./command-tree.js";
import { RELEASED, TODAY } from "./released.js";

function* valueLosses(name: string, old: Argument | Option, now: Argument | Option) {
  if (old.variadic && !now.variadic) yield `${name} takes only one value`;
  if (now.argChoices && !old.argChoices) yield `${name} takes only some values`;
  for (const choice of old.argChoices ?? [])
    if (now.argChoices && !now.argChoices.includes(choice)) yield `${name} has lost the value ${choice}`;
}

function* optionLosses(name: string, old: Command, now: Command) {
  for (const option of old.options) {
    for (const flag of [option.long, option.short].filter(Boolean)) {
      const found = now.options.find(({ long, short }) => long === flag || short === flag);
      if (!found) yield `${name} ${flag} is gone`;
      else if (found.required !== option.required) yield `${name} ${flag} differs in whether it takes a value`;
      else yield* valueLosses(`${name} ${flag}`, option, found);
    }
  }
  for (const { long } of now.options.filter(({ mandatory }) => mandatory))
    if (!old.options.some((option) => option.long === long && option.mandatory)) yield `${name} now needs ${long}`;
}

function* argumentLosses(name: string, old: Command, now: Command) {
  for (const [index, argument] of old.registeredArguments.entries()) {
    const found = now.registeredArguments[index];
    if (found) yield* valueLosses(`${name} <${argument.name()}>`, argument, found);
    else yield `${name} <${argument.name()}> is gone`;
  }
  for (const [index, argument] of now.registeredArguments.entries())
    if (argument.required && !old.registeredArguments[index]?.required) yield `${name} now needs <${argument.name()}>`;
}

function losses(released: Command, today: Command) {
  const commands = new Map(commandsIn(today));
  return commandsIn(released).flatMap(([name, old]) => {
    const now = commands.get(name);
    return now ? [...optionLosses(name, old, now), ...argumentLosses(name, old, now)] : [`${name} is gone`];
  });
}

test("every command, subcommand, argument and option is there", async () => {
  const [released, today] = [await commandLineOf(RELEASED), await commandLineOf(TODAY)];
  expect(commandsIn(released.program).map(([name]) => name)).toContain("vss admin user add");
  expect(losses(released.program, today.program)).toEqual([]);
});

test("the comparison notices each kind of loss, and no addition", () => {
  const [old, now] = [new Command("vss"), new Command("vss")];
  old.command("admin").command("who");
  now.command("admin").command("added");
  old
    .command("get")
    .arguments("[item] [dir]")
    .option("-R, --recursive")
    .option("--at <version>")
    .addOption(new Option("--secret").hideHelp())
    .addOption(new Option("--time <which>").choices(["old", "new"]))
    .option("--user <name>")
    .option("--to <target...>");
  now
    .command("get")
    .argument("<item>")
    .option("--recursive")
    .option("--at")
    .addOption(new Option("--time <which>").choices(["new", "added"]))
    .addOption(new Option("--user <name>").choices(["ann"]))
    .option("--to <target>")
    .requiredOption("--why <text>")
    .option("--added");
  expect(losses(old, now)).toEqual([
    "vss admin who is gone",
    "vss get -R is gone",
    "vss get --at differs in whether it takes a value",
    "vss get --secret is gone",
    "vss get --time has lost the value old",
    "vss get --user takes only some values",
    "vss get --to takes only one value",
    "vss get now needs --why",
    "vss get <dir> is gone",
    "vss get now needs <item>",
  ]);
});

function unlessRefused<T>(call: () => T) {
  try {
    return call();
  } catch {
    return undefined;
  }
}

const namesOf = ({ program }: CommandLine) => program.commands.map((command) => command.name());

test("every short form of a command's name means the same command", async () => {
  const [released, today] = [await commandLineOf(RELEASED), await commandLineOf(TODAY)];
  const meaning = (cli: CommandLine, written: string) => unlessRefused(() => cli.commandNamed(written, namesOf(cli)));
  // A word that is no command comes back as it was written, here in capitals.
  const accepted = [...namesOf(released), "difference", "directory", "about", "help"]
    .flatMap((name) => [...name].map((_, at) => name.slice(0, at + 1).toUpperCase()))
    .filter((written) => (meaning(released, written) ?? written) !== written);
  expect(accepted).toContain("HIST");
  expect(accepted.filter((written) => meaning(today, written) !== meaning(released, written))).toEqual([]);
});

test("every switch of ss.exe stands for the same options", async () => {
  const [released, today] = [await commandLineOf(RELEASED), await commandLineOf(TODAY)];
  const signs = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ?#@&-3"];
  const switches = ["", ...signs, "GL", "GT", "GW", "I-", "O@", "O&"].flatMap((start) =>
    signs.map((sign) => `-${start}${sign}`),
  );
  const meaning = ({ program, translateSwitches }: CommandLine, name: string, written: string) => {
    const command = program.commands.find((one) => one.name() === name);
    return command && unlessRefused(() => translateSwitches(command, [written], RELEASED.root));
  };
  const accepted = namesOf(released).flatMap((name) =>
    switches.flatMap((written) => {
      const options = meaning(released, name, written);
      return options ? [{ name, written, options }] : [];
    }),
  );
  expect(accepted).toContainEqual({ name: "get", written: "-GWR", options: ["--force"] });
  // A switch that had nothing to do may have gained a meaning.
  const changed = accepted.filter(({ name, written, options }) => {
    const now = meaning(today, name, written);
    return !now || options.some((option) => !now.includes(option));
  });
  expect(changed).toEqual([]);
});
