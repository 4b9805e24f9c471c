import type { WriteOptions } from "../../../vss/repository/database/database.js";
import { deleteItems } from "../../../vss/repository/tree/delete.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<item...>")
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText("after", examples("vss delete '$/app/*.bak'     `vss recover` brings them back"))
    .action(async (items: string[], flags: WriteOptions) => {
      const result = await deleteItems(await cli.open(), items, { ...flags, ...cli.task });
      await cli.print(result, () => itemLines("Deleted", result, flags));
    });
};
