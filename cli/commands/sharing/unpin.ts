import type { WriteOptions } from "../../../vss/repository/database/database.js";
import { unpinFiles } from "../../../vss/repository/sharing/pin.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<file>")
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText("after", examples("vss unpin '$/app/license.txt'"))
    .action(async (file: string, flags: WriteOptions) => {
      const result = await unpinFiles(await cli.open(), file, { ...flags, ...cli.task });
      await cli.print(result, () => itemLines("Unpinned", result, flags));
    });
};
