import { type CheckoutOptions, checkOut } from "../../../vss/workspace/checkout.js";
import { comment, type Define, dryRun, examples, into, recursive, time } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<item...>", "files and projects")
    .addOption(recursive())
    .addOption(into())
    .addOption(comment())
    .addOption(time())
    .addOption(dryRun())
    .option("--force", "replace edits that started from an older version")
    .option("--no-get", "leave the working files as they are")
    .addHelpText("after", examples("vss checkout setup.inf", "vss checkout '$/app' -R --into ./app"))
    .action(async (items: string[], flags: CheckoutOptions & { get: boolean }) => {
      const result = await checkOut(await cli.open(), items, { ...flags, noGet: !flags.get, ...cli.task });
      await cli.print(result, () =>
        itemLines("Checked out", { ...result, items: result.files }, flags, ({ file }) => ` to ${file}`),
      );
    });
};
