import { plural } from "../../../vss/base/text.js";
import type { DestroyOptions, destroyItems } from "../../../vss/repository/tree/destroy.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { abridged, outcome } from "../../output/wording.js";

/** `destroy` and `purge` differ only in what they are given. */
export function defineDestroying(destroy: typeof destroyItems, verb: string, given: string): Define {
  return (command, cli) => {
    command
      .argument("<item...>", given)
      .option("--force", "even what a release depends on")
      .addOption(comment())
      .addOption(dryRun())
      .addHelpText(
        "after",
        examples(`vss ${command.name()} '$/app/secret.key'     asks first; --yes answers for a script`),
      )
      .action(async (items: string[], flags: DestroyOptions) => {
        const db = await cli.open();
        const result = await cli.confirming((confirmed) => destroy(db, items, { ...flags, confirmed, ...cli.task }));
        const erased = `the content of ${plural(result.erased.length, "file")} erased`;
        await cli.print(result, () => [
          ...abridged(
            result.items.map(({ path }) => `${verb} ${path}`),
            flags,
          ),
          outcome(result.change, flags, erased),
        ]);
      });
  };
}
