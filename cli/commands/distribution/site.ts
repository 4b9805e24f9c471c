import { listSites } from "../../../vss/distribution/database/lists.js";
import { addSite, removeSite } from "../../../vss/distribution/sites/sites.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { table } from "../../output/wording.js";
import { type ChangeFlags, changeOptions, printChange } from "./common-options.js";

export const define: Define = (command, cli) => {
  command.addHelpText("after", examples("vss site add Europe", "vss site add Oslo --parent Europe", "vss site list"));
  command
    .command("add")
    .description("add a site")
    .argument("<name>")
    .option("--parent <site>", "the site that it lies in")
    .addOption(comment())
    .action(async (name: string, flags: ChangeFlags & { parent?: string }) => {
      const result = await addSite(await cli.open(), name, { parent: flags.parent, ...changeOptions(cli, flags) });
      await printChange(cli, result, flags, `added the site ${result.name}`);
    });
  command
    .command("list")
    .description("show the tree of sites, with their points")
    .action(async () => {
      const sites = await listSites(await cli.open(), cli.task);
      const rows = sites.map(({ name, depth, points }) => ["  ".repeat(depth) + name, points.join(", ")]);
      await cli.print(sites, () => (rows.length > 0 ? table(rows) : ["No sites."]));
    });
  command
    .command("remove")
    .description("remove a site that nothing uses")
    .argument("<name>")
    .addOption(comment())
    .addOption(dryRun())
    .action(async (name: string, flags: ChangeFlags) => {
      const result = await removeSite(await cli.open(), name, changeOptions(cli, flags));
      await printChange(cli, result, flags, `removed the site ${result.name}`);
    });
};
