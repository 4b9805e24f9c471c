import { type DiffOptions, diff } from "../../../vss/workspace/diff.js";
import { at, type Define, examples, recursive } from "../../invocation/options.js";
import { patchText, writePatches } from "../../output/patches.js";

export const define: Define = (command, cli) => {
  command
    .argument("[item...]", "files and projects (default: the current project)")
    .addOption(recursive())
    .addOption(at("the old side (default: the version fetched)"))
    .option("--against <version>", "the new side (default: the working file)")
    .option("--with-new", "also working files that have not been added")
    .option("--brief", "only name the files that differ")
    .addHelpText(
      "after",
      examples(
        "vss diff -R > edits.patch     for patch -p1; exits with 1 if anything differs",
        "vss diff '$/app' -R --at label:1.0 --against label:1.1",
      ),
    )
    .action(async (items: string[], flags: DiffOptions & { brief?: boolean }) => {
      const diffs = await diff(await cli.open(), items.length > 0 ? items : undefined, { ...flags, ...cli.task });
      cli.found(diffs.length > 0);
      if (!cli.flags.json && !flags.brief) return writePatches(cli, diffs);
      await cli.print(
        diffs.map((one) => ({ ...one, patch: patchText(one) })),
        () => diffs.map(({ status, path }) => `${status.padEnd(7)} ${path}`),
      );
    });
};
