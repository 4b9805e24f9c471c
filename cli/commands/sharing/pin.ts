import type { WriteOptions } from "../../../vss/repository/database/database.js";
import { pinFiles } from "../../../vss/repository/sharing/pin.js";
import { at, comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<file>")
    .addOption(at("the version (default: the newest)"))
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText("after", examples("vss pin '$/app/license.txt' --at 3"))
    .action(async (file: string, flags: WriteOptions & { at?: string }) => {
      const result = await pinFiles(await cli.open(), file, { ...flags, ...cli.task });
      await cli.print(result, () => itemLines("Pinned", result, flags, ({ version }) => ` at version ${version}`));
    });
};
