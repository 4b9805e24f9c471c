import { type ArchiveOptions, type ArchiveResult, archive } from "../../../vss/archive/archive.js";
import type { ArchiveSummary } from "../../../vss/archive/format/summary.js";
import { invalidArgument } from "../../../vss/base/errors.js";
import { formatBytes, plural } from "../../../vss/base/text.js";
import { isFullPath } from "../../../vss/repository/model/paths.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { abridged, outcome } from "../../output/wording.js";

export function describeContents({ projects, files, versions, bytes, labels }: ArchiveSummary): string {
  const counts = [plural(projects, "project"), plural(files, "file"), plural(labels, "label")];
  return `${counts.join(", ")}, ${plural(versions, "version")} of ${formatBytes(bytes)} in all`;
}

export function describeScope({ path, through, deletedOnly }: ArchiveSummary): string {
  return `${deletedOnly ? "the deleted items of " : ""}${path}${through === null ? "" : ` through change ${through}`}`;
}

function* lines(result: ArchiveResult & { change: number | null }, flags: ArchiveOptions): Generator<string> {
  const { file, size, removed, change } = result;
  yield `${flags.dryRun ? "Would archive" : "Archived"} ${describeScope(result)}: ${describeContents(result)}.`;
  if (!flags.dryRun) yield `Wrote ${file} (${formatBytes(size)}) and read it back.`;
  const kept = removed?.kept.map(
    ({ path, version, reason }) => `Kept version ${version} of ${path}: a ${reason} needs it.`,
  );
  yield* abridged(kept ?? [], flags);
  const what = removed ? `${plural(removed.versions, "version")} taken out of the database` : "";
  if (removed && change === null && !flags.dryRun) yield "Nothing could be taken out of the database.";
  else if (removed || flags.dryRun) yield outcome(change, flags, what);
}

export const define: Define = (command, cli) => {
  command
    .argument("<item>", "a file, a project or $/")
    .argument("<file>", "the archive to write; it may come first if the item starts with $/")
    .option("--through <version>", "only up to and including 3, label:NAME, change:42 or date:2026-12-20")
    .option("--deleted-only", "only the deleted items")
    .option("--delete", "then take what was archived out of the database")
    .option("--force", "with --delete: even an item that a release depends on")
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText(
      "after",
      examples(
        "vss archive '$/app' app.tgz                                 to move it to another database",
        "vss archive '$/app' old.tgz --through label:1.0 --delete    to shed old history",
      ),
    )
    .action(async (first: string, second: string, flags: ArchiveOptions) => {
      const [item, file] = archiveOperands(first, second);
      const db = await cli.open();
      const result = await cli.confirming((confirmed) => archive(db, item, file, { ...flags, confirmed, ...cli.task }));
      await cli.print(result, () => lines(result, flags));
    });
};

/** ssarc.exe takes the file first. */
function archiveOperands(first: string, second: string): [item: string, file: string] {
  if (!isFullPath(second)) return [first, second];
  if (!isFullPath(first)) return [second, first];
  throw invalidArgument(`Both ${first} and ${second} are items.`, "Give one item, and the file to write.");
}
