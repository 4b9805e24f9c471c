import type { WriteOptions } from "../../../vss/repository/database/database.js";
import { rollbackFile } from "../../../vss/repository/sharing/rollback.js";
import { at, comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<file>", "a shared file is branched first")
    .addOption(at("the version to go back to").makeOptionMandatory())
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText("after", examples("vss rollback setup.inf --at 3     adds a version with that content"))
    .action(async (file: string, flags: WriteOptions & { at: string }) => {
      const result = await rollbackFile(await cli.open(), file, flags.at, { ...flags, ...cli.task });
      await cli.print(result, () =>
        itemLines("Rolled back", result, flags, ({ version }) => `, which is now at version ${version}`),
      );
    });
};
