import { listLinks } from "../../../vss/repository/sharing/links.js";
import { type Define, examples } from "../../invocation/options.js";
import { describeLink } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<file>")
    .addHelpText("after", examples("vss links '$/common/license.txt'"))
    .action(async (file: string) => {
      const links = await listLinks(await cli.open(), file, cli.task);
      await cli.print(links, () => links.map(describeLink));
    });
};
