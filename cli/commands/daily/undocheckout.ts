import { type UndoCheckoutOptions, undoCheckout } from "../../../vss/workspace/undocheckout.js";
import { type Define, dryRun, examples, into, recursive, writable } from "../../invocation/options.js";
import { itemLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<item...>", "files and projects")
    .addOption(recursive())
    .addOption(writable())
    .addOption(into("the folder that the files were checked out to"))
    .addOption(dryRun())
    .option("--no-get", "leave the working files as they are, edits included")
    .option("--of <user>", "as an admin: undo this user's check-outs")
    .addHelpText("after", examples("vss undocheckout setup.inf", "vss undocheckout '$/' -R --of bob --user Admin"))
    .action(async (items: string[], flags: UndoCheckoutOptions & { get: boolean }) => {
      const db = await cli.open();
      const result = await cli.confirming((confirmed) =>
        undoCheckout(db, items, { ...flags, noGet: !flags.get, confirmed, ...cli.task }),
      );
      await cli.print(result, () =>
        itemLines("Released", { ...result, items: result.files }, flags, ({ discarded }) =>
          discarded ? " and threw away its edits" : "",
        ),
      );
      for (const { path, notRestored } of result.files) {
        if (notRestored)
          cli.fail(`${path} was released, but not put back. ${notRestored}`, "`vss get --force` on it does the rest.");
      }
    });
};
