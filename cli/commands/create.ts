import type { WriteOptions } from "../../vss/repository/database.js";
import { createProjects } from "../../vss/repository/structure.js";
import { itemLines } from "../format.js";
import { comment, type Define, dryRun, examples } from "../options.js";

export const define: Define = (command, cli) => {
  command
    .argument("<project...>")
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText("after", examples("vss create '$/drivers/network'"))
    .action(async (projects: string[], flags: WriteOptions) => {
      const result = await createProjects(await cli.open(), projects, { ...flags, ...cli.task });
      await cli.print(result, () => itemLines("Created", result, flags));
    });
};
