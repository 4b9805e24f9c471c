// A build's own definitions of its commands, which also hold the options that no help shows.
import fs from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { Command } from "commander";
import { buildSync } from "esbuild";
import type * as Classic from "../../cli/classic/switches.js";
import { temporaryFolder } from "../support/sandbox.js";
import { type Build, RELEASED } from "./released.js";

export type CommandLine = typeof Classic & { program: Command };

const WAY_IN = {
  released: ["classic", "run", "invocation", "terminal"],
  today: ["classic/switches", "run", "invocation/invocation", "invocation/terminal"],
};

/** The built command exports nothing, so its sources are bundled again, with a way in. */
export async function commandLineOf({ root, command }: Build): Promise<CommandLine> {
  const outfile = join(temporaryFolder(), "command-line.cjs");
  const contents = WAY_IN[root === RELEASED.root ? "released" : "today"]
    .map((module) => `export * from "./cli/${module}.js";`)
    .join("\n");
  buildSync({
    stdin: { contents, resolveDir: fs.realpathSync(root) },
    outfile,
    bundle: true,
    platform: "node",
    define: { "import.meta.url": JSON.stringify(command) },
  });
  const cli = createRequire(import.meta.url)(outfile);
  const invocation = new cli.Invocation(cli.processTerminal(new AbortController().signal));
  return { ...cli, program: await cli.buildProgram(invocation, () => true) };
}

/** The command and all below it, by full name. */
export function commandsIn(command: Command, name = command.name()): Array<[string, Command]> {
  return [[name, command], ...command.commands.flatMap((inner) => commandsIn(inner, `${name} ${inner.name()}`))];
}
