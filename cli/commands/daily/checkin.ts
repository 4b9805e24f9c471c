import { invalidArgument } from "../../../vss/base/errors.js";
import { type CheckinOptions, checkIn } from "../../../vss/workspace/checkin.js";
import { checkInAll } from "../../../vss/workspace/checkin-all.js";
import { comment, type Define, dryRun, examples, into, recursive, writable } from "../../invocation/options.js";
import { checkinLines } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("[item...]", "files and projects (default: the current project)")
    .option("--all", "make the project match this working folder: add, update and delete, with no check-out")
    .addOption(recursive())
    .addOption(comment())
    .addOption(writable())
    .addOption(into("the folder that the files were checked out to"))
    .addOption(dryRun())
    .option("--keep", "keep the files checked out")
    .option("--force", "store your files even where the project has newer versions")
    .addHelpText(
      "after",
      examples(
        "vss checkin setup.inf -m 'Raise the buffer count'",
        "vss checkin -R -m 'All that I hold below here'",
        "vss checkin --all -m 'Vendor drop 2.1'",
      ),
    )
    .action(async (items: string[], flags: CheckinOptions & { all?: boolean }) => {
      if (flags.all && (items.length > 1 || flags.into))
        throw invalidArgument("--all takes at most one project, and no --into.");
      const db = await cli.open();
      const options = { ...flags, ...cli.task };
      const result = flags.all
        ? await checkInAll(db, { ...options, project: items[0] })
        : await checkIn(db, items.length > 0 ? items : undefined, options);
      await cli.print(result, () => checkinLines(result, flags));
    });
};
