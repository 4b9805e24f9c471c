import { invalidArgument } from "../../../vss/base/errors.js";
import { plural } from "../../../vss/base/text.js";
import { type GetOptions, type GetResult, get } from "../../../vss/workspace/get.js";
import { at, type Define, dryRun, examples, into, recursive, time, writable } from "../../invocation/options.js";
import { abridged, outcome } from "../../output/wording.js";

const SKIPPED = {
  edited: ["has local edits", "Check them in, or give --force to replace them or --skip-edited to leave them."],
  ahead: [
    "holds a version that the database does not have",
    "The folder is ahead of the database. `vss checkin --all` stores it again.",
  ],
  "in-the-way": ["is blocked by a file, folder or link of the same name", "Move that away and get again."],
  "bad-name": ["is a name that this system cannot hold", "Rename the item."],
} as const;

function lines({ written, removed, unchanged }: GetResult, flags: GetOptions): string[] {
  const all = [
    ...removed.map(({ path }) => `removed ${path}`),
    ...written.map(({ path, version }) => `got     ${path} (version ${version})`),
  ];
  const summary = `${plural(written.length, "file")} written, ${removed.length} removed, ${unchanged} up to date`;
  return [...abridged(all, flags), flags.dryRun ? outcome(null, flags, summary) : `${summary}.`];
}

export const define: Define = (command, cli) => {
  command
    .argument("[item...]", "files and projects (default: the current project)")
    .addOption(recursive())
    .addOption(at())
    .addOption(into())
    .addOption(writable())
    .addOption(time())
    .addOption(dryRun())
    .option("--force", "replace files that you have edited")
    .option("--skip-edited", "leave edited files alone, and count that as a success")
    .addHelpText(
      "after",
      examples("vss get '$/app' -R --into ./app", "vss get -R --at label:1.0", "vss get '*.ini' -R"),
    )
    .action(async (items: string[], flags: GetOptions & { skipEdited?: boolean }) => {
      // An unset variable in a script must not turn one file into the whole project.
      if (items.length === 0 && flags.force)
        throw invalidArgument("--force needs an item.", "Give . for the current project.");
      const result = await get(await cli.open(), items.length > 0 ? items : ["."], { ...flags, ...cli.task });
      await cli.print(result, () => lines(result, flags));
      for (const { path, file, reason } of result.skipped) {
        const [why, hint] = SKIPPED[reason];
        const message = `Skipped ${path}: ${file} ${why}.`;
        if (flags.skipEdited && (reason === "edited" || reason === "ahead")) cli.warn(message);
        else cli.fail(message, hint);
      }
      for (const { message, code } of result.failed)
        cli.fail(message, code === "DAMAGED" ? "Run `vss analyze --fix`." : undefined);
    });
};
