import { plural } from "../../../vss/base/text.js";
import { type FileStatus, type StatusOptions, status } from "../../../vss/workspace/status.js";
import { type Define, examples, recursive } from "../../invocation/options.js";
import { localTime } from "../../output/wording.js";

function lines(files: readonly FileStatus[]): string[] {
  const differs = ({ local, file }: FileStatus): boolean => local !== "same" && file !== null;
  const shown = files
    .filter((one) => differs(one) || one.checkouts.length > 0)
    .flatMap(({ local, file, path, checkouts }) => [
      `${(file === null ? "" : local).padEnd(8)} ${path}`,
      ...checkouts.map(
        ({ user, machine, folder, time }) =>
          `           checked out by ${user} on ${machine} in ${folder} since ${localTime(time)}`,
      ),
    ]);
  const held = files.filter(({ checkouts }) => checkouts.length > 0).length;
  const here = files.some(({ file }) => file !== null)
    ? `${files.filter(differs).length} not as in the database, `
    : "";
  return [...shown, `${plural(files.length, "file")}: ${here}${held} checked out.`];
}

export const define: Define = (command, cli) => {
  command
    .argument("[item...]", "files and projects (default: the current project)")
    .addOption(recursive())
    .option("--of <user>", "only files that this user holds")
    .option("--mine", "only files that you hold")
    .addHelpText(
      "after",
      examples("vss status -R", "vss status '$/' -R --of bob     exits with 1 if anything is checked out"),
    )
    .action(async (items: string[], flags: StatusOptions & { mine?: boolean }) => {
      const db = await cli.open();
      const files = await status(db, items.length > 0 ? items : undefined, {
        ...flags,
        of: flags.mine ? db.user : flags.of,
        ...cli.task,
      });
      await cli.print(files, () => lines(files));
      for (const { unreadable } of files) if (unreadable) cli.fail(unreadable);
      cli.found(files.some(({ checkouts }) => checkouts.length > 0));
    });
};
