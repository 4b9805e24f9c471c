import { plural } from "../../../vss/base/text.js";
import { type MergeOptions, type MergeResult, merge } from "../../../vss/workspace/merge.js";
import { at, comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { outcome } from "../../output/wording.js";

function describe({ source, target, outcome, version, conflicts, file }: MergeResult): string {
  return {
    "up-to-date": `${target} already has all the changes of ${source}.`,
    "checked-in": `Merged ${source} into ${target}, which is now at version ${version}.`,
    "working-file": `Merged ${source} into ${file}. Check it in when you are ready.`,
    conflicts: `${plural(conflicts, "conflict")} in ${file}, which is checked out to you. Remove the markers, then check it in.`,
  }[outcome];
}

export const define: Define = (command, cli) => {
  command
    .argument("<source>", "the branch whose changes to take")
    .option("--into <target>", "the file to merge them into (default: its namesake in the current project)")
    .addOption(at("the version of the source"))
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText("after", examples("vss merge '$/app-1.0/setup.inf' --into '$/app/setup.inf'"))
    .action(async (source: string, flags: MergeOptions & { into?: string }) => {
      const target = flags.into ?? `./${source.split(/[/\\]/).at(-1)}`;
      const result = await merge(await cli.open(), source, target, { ...flags, ...cli.task });
      await cli.print(result, () => [
        describe(result),
        ...(result.change !== null || flags.dryRun ? [outcome(result.change, flags)] : []),
      ]);
      cli.found(result.conflicts > 0);
    });
};
