import { plural } from "../../../vss/base/text.js";
import { type DirectoryEntry, type DirectoryOptions, listDirectory } from "../../../vss/repository/tree/directory.js";
import { at, type Define, examples, recursive } from "../../invocation/options.js";
import { localTime, table } from "../../output/wording.js";

function name({ path, kind, pinned, version }: DirectoryEntry): string {
  return `${path}${kind === "project" ? "/" : ""}${pinned ? `;${version}` : ""}`;
}

function details(entry: DirectoryEntry): string[] {
  const { version, size, modified, shared, checkouts = [] } = entry;
  const marks = [
    ...(shared ? ["shared"] : []),
    ...checkouts.map(({ user, folder }) => `checked out by ${user} in ${folder}`),
  ];
  return [name(entry), `v${version}`, String(size ?? ""), modified ? localTime(modified) : "", marks.join(", ")];
}

export const define: Define = (command, cli) => {
  command
    .argument("[project]", "a project, a file or a wildcard (default: the current project)")
    .addOption(recursive())
    .addOption(at())
    .option("--deleted", "only the deleted items")
    .option("--extended", "with versions, sizes, shares and check-outs")
    .option("--no-files", "only projects")
    .addHelpText(
      "after",
      examples("vss dir '$/' -R", "vss dir '$/app' -R --at label:1.0 --extended     exits with 1 if nothing is there"),
    )
    .action(async (project: string | undefined, flags: DirectoryOptions & { files: boolean }) => {
      const entries = await listDirectory(await cli.open(), project, { ...flags, noFiles: !flags.files, ...cli.task });
      await cli.print(entries, () => [
        ...(flags.extended ? table(entries.map(details)) : entries.map(name)),
        plural(entries.length, "item"),
      ]);
      cli.found(entries.length === 0);
    });
};
