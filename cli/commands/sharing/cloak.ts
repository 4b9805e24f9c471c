import { setCloaked } from "../../../vss/workspace/preferences.js";
import { type Define, examples } from "../../invocation/options.js";

export const define: Define = (command, cli) => {
  command
    .argument("<project...>")
    .addHelpText("after", examples("vss cloak '$/app/samples'"))
    .action(async (projects: string[]) => {
      const result = await setCloaked(await cli.open(), projects, true, cli.task);
      await cli.print(result, () => result.projects.map((path) => `Cloaked ${path}`));
    });
};
