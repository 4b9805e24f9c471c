import { type AddOptions, add } from "../../../vss/workspace/add.js";
import { comment, type Define, dryRun, examples, recursive, writable } from "../../invocation/options.js";
import { checkinLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<path...>", "local files and folders")
    .option("--to <project>", "the project to add to (default: the current one)")
    .addOption(recursive())
    .addOption(comment())
    .addOption(writable())
    .addOption(dryRun())
    .option("--keep", "check the files out at once")
    .option("--binary", "treat the files as binary, whatever they hold")
    .addHelpText(
      "after",
      examples(
        "vss add ./app -R -m 'First drop'     ./app becomes $/app, and its working folder",
        "vss add notes.txt --to '$/app/docs'",
      ),
    )
    .action(async (paths: string[], flags: AddOptions) => {
      const result = await add(await cli.open(), paths, { ...flags, ...cli.task });
      await cli.print(result, () => checkinLines(result, flags));
    });
};
