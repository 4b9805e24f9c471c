import type { WriteOptions } from "../../../vss/repository/database/database.js";
import { branchFiles } from "../../../vss/repository/sharing/branch.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<file>", "a shared file")
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText("after", examples("vss branch '$/app-1.0/setup.inf'"))
    .action(async (file: string, flags: WriteOptions) => {
      const result = await branchFiles(await cli.open(), file, { ...flags, ...cli.task });
      await cli.print(result, () => itemLines("Branched", result, flags, ({ version }) => ` at version ${version}`));
    });
};
