import { invalidArgument } from "../../../vss/base/errors.js";
import {
  type LabelInfo,
  type LabelOptions,
  type LabelResult,
  labelItem,
  listLabels,
  removeLabel,
} from "../../../vss/repository/history/labels.js";
import { at, comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { localTime, outcome, table } from "../../output/wording.js";

function describe({ action, path, name, version }: LabelResult): string {
  if (action === "promote") return `Promoted version ${version} of ${path} into the label ${name}`;
  return {
    set: `Labelled ${path} as ${name}`,
    move: `Moved the label ${name} of ${path}`,
    remove: `Removed the label ${name} from ${path}`,
  }[action];
}

export const define: Define = (command, cli) => {
  command
    .argument("[item]", "a project or a file")
    .argument("[name]", "the label. A file given the name of a label above it is promoted into that label.")
    .addOption(at("what to label (default: the newest)"))
    .addOption(comment())
    .addOption(dryRun())
    .option("--list", "list the labels on, above and inside the item")
    .option("--move", "move the label if the item has it already")
    .option("--remove", "remove the label")
    .addHelpText(
      "after",
      examples(
        "vss label '$/app' 1.0 -m 'Tested on site'",
        "vss label '$/app/setup.inf' 1.0 --at 4     promotes version 4 into 1.0",
        "vss label '$/app' --list",
      ),
    )
    .action(
      async (
        item: string | undefined,
        name: string | undefined,
        flags: LabelOptions & { list?: boolean; remove?: boolean },
      ) => {
        const db = await cli.open();
        if (flags.list) {
          const labels = await listLabels(db, item, cli.task);
          const row = (label: LabelInfo): string[] => [
            label.name,
            label.path,
            `change ${label.change}`,
            label.user,
            localTime(label.time),
            label.released ? "released" : "",
            label.comment,
          ];
          return cli.print(labels, () => (labels.length > 0 ? table(labels.map(row)) : ["No labels."]));
        }
        if (item === undefined || name === undefined)
          throw invalidArgument("A label needs an item and a name.", "See `vss label --help`.");
        const result = await (flags.remove ? removeLabel : labelItem)(db, item, name, {
          ...flags,
          move: flags.move || cli.flags.yes,
          ...cli.task,
        });
        await cli.print(result, () => [...result.labels.map(describe), outcome(result.change, flags)]);
      },
    );
};
