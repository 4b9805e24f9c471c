import { Argument, Option } from "commander";
import { candidates } from "../../completion/candidates.js";
import { SCRIPTS, type Shell } from "../../completion/scripts.js";
import { type Define, examples } from "../../invocation/options.js";

export const define: Define = (command, cli, buildProgram) => {
  command
    .addArgument(new Argument("<shell>").choices(Object.keys(SCRIPTS)))
    // The scripts call back with the word being typed, and after the shell's name the words before it.
    .addOption(new Option("--typed <word>").hideHelp())
    .allowExcessArguments()
    .addHelpText(
      "after",
      examples(
        'eval "$(vss completion bash)"                               in ~/.bashrc',
        'eval "$(vss completion zsh)"                                in ~/.zshrc',
        "vss completion powershell | Out-String | Invoke-Expression   in $PROFILE",
      ),
    )
    .action(async (shell: Shell, { typed }: { typed?: string }) => {
      if (typed === undefined) return cli.print({ script: SCRIPTS[shell].join("\n") }, () => SCRIPTS[shell]);
      const before = command.args.slice(1);
      const program = await buildProgram((name) => before.some((word) => word.toLowerCase() === name));
      const found = await candidates(cli, program, before, typed);
      await cli.print(found, () => found);
    });
};
