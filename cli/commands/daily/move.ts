import type { WriteOptions } from "../../../vss/repository/database/database.js";
import { moveItems } from "../../../vss/repository/tree/move.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<item>")
    .argument("<project>", "the project to move it into")
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText("after", examples("vss move '$/app/docs' '$/manuals'"))
    .action(async (item: string, project: string, flags: WriteOptions) => {
      const result = await moveItems(await cli.open(), item, project, { ...flags, ...cli.task });
      await cli.print(result, () => itemLines("Moved to", result, flags, ({ from }) => ` from ${from}`));
    });
};
