import { editComment } from "../../../vss/repository/properties/comment.js";
import { getProperties } from "../../../vss/repository/properties/properties.js";
import { at, type Define, examples } from "../../invocation/options.js";
import { outcome } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<item>")
    .addOption(at("the version or label (default: the newest version)"))
    .option("-m, --comment <text>", "the new comment. Without it, the version's comment is shown.")
    .addHelpText(
      "after",
      examples(
        "vss comment setup.inf --at 3 -m 'Raise the buffer count'",
        "vss comment '$/app' --at label:1.0 -m 'Tested on site'",
      ),
    )
    .action(async (item: string, flags: { at?: string; comment?: string }) => {
      const db = await cli.open();
      if (flags.comment === undefined) {
        const comments = (await getProperties(db, item, { ...flags, ...cli.task })).map(
          ({ path, version, comment }) => ({ path, version, comment }),
        );
        return cli.print(comments, () => comments.flatMap(({ comment }) => comment.split(/\r?\n/)));
      }
      const result = await editComment(db, item, flags.comment, { ...flags, ...cli.task });
      const what = result.label === undefined ? `version ${result.version}` : `the label ${result.label}`;
      await cli.print(result, () => [`Set the comment of ${what} of ${result.path}`, outcome(result.change, {})]);
    });
};
