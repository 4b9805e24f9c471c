import { type FindOptions, findInFiles } from "../../../vss/repository/text/search.js";
import { at, type Define, examples, recursive } from "../../invocation/options.js";

export const define: Define = (command, cli) => {
  command
    .argument("<text>")
    .argument("[item...]", "default: the current project")
    .addOption(recursive())
    .addOption(at())
    .option("--match-case")
    .option("--regex", "the text is a regular expression")
    .option("--encoding <name>", "the code page of files that are not Unicode (default: windows-1252)")
    .addHelpText("after", examples("vss findinfiles BUFFERS '$/app' -R"))
    .action(async (text: string, items: string[], flags: FindOptions) => {
      const found = await findInFiles(await cli.open(), text, items.length > 0 ? items : undefined, {
        ...flags,
        ...cli.task,
      });
      await cli.print(found, () =>
        found.length > 0 ? found.map((one) => `${one.path}:${one.line}: ${one.text}`) : ["No matches found."],
      );
    });
};
