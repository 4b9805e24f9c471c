// A build's own definitions of its commands, which also hold the options that no help shows.
import fs from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { Command } from "commander";
import { buildSync } from "esbuild";
import type * as Classic from "../../cli/classic.js";
import { temporaryFolder } from "../support/sandbox.js";
import type { Build } from "./released.js";

export type CommandLine = typeof Classic & { program: Command };

/** The built command exports nothing, so its sources are bundled again, with a way in. */
export async function commandLineOf({ root, command }: Build): Promise<CommandLine> {
  const outfile = join(temporaryFolder(), "command-line.cjs");
  const contents = `export * from "./cli/classic.js";
    export { buildProgram } from "./cli/run.js";
    export { Invocation } from "./cli/invocation.js";
    export { processTerminal } from "./cli/terminal.js";`;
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
