import type { WriteOptions } from "../../../vss/repository/database/database.js";
import { createProjects } from "../../../vss/repository/tree/create.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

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
