import { plural } from "../../../vss/base/text.js";
import { type ExportOptions, type ExportResult, exportGit } from "../../../vss/interop/git/index.js";
import { type Define, examples } from "../../invocation/options.js";
import { abridged } from "../../output/wording.js";

const VERBS = { added: "Added", moved: "Moved", removed: "Removed" };

function reportLines({ project, folder, branch, change, commits, tags, renamed }: ExportResult): string[] {
  const tagLines = tags.flatMap(({ label, tag, action }) =>
    action === "kept" ? [] : [`${VERBS[action]} the tag ${tag}${tag === label ? "" : `, for the label ${label}`}`],
  );
  if (commits === 0 && tagLines.length === 0)
    return [`Nothing to export: ${folder} is up to date with change ${change}.`];
  return [
    ...abridged(tagLines),
    ...renamed.map(({ name, as }) => `The name ${name} is ${as} in git`),
    `Exported ${project} up to change ${change}: ${plural(commits, "new commit")} in ${folder}, branch ${branch}.`,
  ];
}

export const define: Define = (command, cli) => {
  command
    .argument("<project>", "its contents become the repository's root")
    .argument("<dir>", "a new or empty folder, or the repository of an earlier export")
    .option("--authors <file>", "lines of `user = Full Name <address>`")
    .option("--branch <name>", "the branch to export to (default: main)")
    .option("--bare", "make a repository without a working tree")
    .addHelpText(
      "after",
      examples(
        "vss export-git '$/app' app.git --bare --authors authors.txt",
        "vss export-git '$/app' app.git --authors authors.txt     later: adds only the new changes",
      ),
    )
    .action(async (project: string, dir: string, flags: ExportOptions) => {
      const result = await exportGit(await cli.open(), project, dir, { ...flags, ...cli.task });
      if (flags.authors !== undefined && result.unmappedUsers.length > 0)
        cli.warn(
          `${flags.authors} has no line for ${result.unmappedUsers.join(", ")}. Their addresses end in @vss.invalid.`,
        );
      await cli.print(result, () => reportLines(result));
    });
};
