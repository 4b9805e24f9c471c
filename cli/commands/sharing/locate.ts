import { type LocateOptions, locateItems } from "../../../vss/repository/text/search.js";
import { at, type Define, examples } from "../../invocation/options.js";

export const define: Define = (command, cli) => {
  command
    .argument("<name>", "part of a name, or a wildcard")
    .option("--within <project>", "where to look (default: $/)")
    .option("--deleted", "also deleted items")
    .addOption(at())
    .addHelpText("after", examples("vss locate '*.inf'"))
    .action(async (name: string, flags: LocateOptions) => {
      const items = await locateItems(await cli.open(), name, { ...flags, ...cli.task });
      await cli.print(items, () =>
        items.length > 0
          ? items.map(({ path, deleted }) => `${path}${deleted ? " (deleted)" : ""}`)
          : ["No matches found."],
      );
    });
};
