import { listLinks } from "../../vss/repository/properties.js";
import { describeLink } from "../format.js";
import { type Define, examples } from "../options.js";

export const define: Define = (command, cli) => {
  command
    .argument("<file>")
    .addHelpText("after", examples("vss links '$/common/license.txt'"))
    .action(async (file: string) => {
      const links = await listLinks(await cli.open(), file, cli.task);
      await cli.print(links, () => links.map(describeLink));
    });
};
