import { type ShareOptions, shareItems } from "../../../vss/repository/sharing/share.js";
import { at, comment, type Define, dryRun, examples, recursive } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<item>", "a file, or a project whose files to share")
    .option("--to <project>", "the project to share into (default: the current one)")
    .addOption(recursive())
    .addOption(at("share this version, pinned"))
    .option("--branch", "branch each file at once")
    .option("--name <name>", "the name of a shared project's copy")
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText(
      "after",
      examples(
        "vss share '$/common/license.txt' --to '$/app'",
        "vss share '$/app' -R --at label:1.0 --to '$/' --name app-1.0",
      ),
    )
    .action(async (item: string, flags: ShareOptions) => {
      const result = await shareItems(await cli.open(), item, { ...flags, ...cli.task });
      await cli.print(result, () =>
        itemLines("Shared", result, flags, ({ pinned, version }) => (pinned ? `, pinned at version ${version}` : "")),
      );
    });
};
