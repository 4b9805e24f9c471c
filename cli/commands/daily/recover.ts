import type { WriteOptions } from "../../../vss/repository/database/database.js";
import { recoverItems } from "../../../vss/repository/tree/delete.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<item...>", "deleted items, as `vss dir --deleted` lists them")
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText("after", examples("vss recover '$/app/setup.inf'"))
    .action(async (items: string[], flags: WriteOptions) => {
      const result = await recoverItems(await cli.open(), items, { ...flags, ...cli.task });
      await cli.print(result, () => itemLines("Recovered", result, flags));
    });
};
