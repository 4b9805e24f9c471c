import type { WriteOptions } from "../../../vss/repository/database/database.js";
import { renameItem } from "../../../vss/repository/tree/move.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<item>")
    .argument("<newname>", "a shared file takes it in every project")
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText("after", examples("vss rename '$/app/readme.txt' README.TXT"))
    .action(async (item: string, name: string, flags: WriteOptions) => {
      const result = await renameItem(await cli.open(), item, name, { ...flags, ...cli.task });
      await cli.print(result, () => itemLines("Renamed to", result, flags, ({ from }) => ` from ${from}`));
    });
};
