import {
  type ArchiveListing,
  listArchive,
  type RestoreOptions,
  type RestoreResult,
  restore,
} from "../../../vss/archive/restore.js";
import { invalidArgument } from "../../../vss/base/errors.js";
import { plural } from "../../../vss/base/text.js";
import { isFullPath } from "../../../vss/repository/model/paths.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { abridged, localTime, outcome, table } from "../../output/wording.js";
import { describeContents, describeScope } from "./archive.js";

interface Flags extends RestoreOptions {
  list?: boolean;
  test?: boolean;
}

function* listed(listing: ArchiveListing, { list, test }: Flags): Generator<string> {
  const { file, user, time, comment, items } = listing;
  yield `${file} holds ${describeScope(listing)}, archived by ${user} at ${localTime(time)}.`;
  if (comment) yield `Comment: ${comment}`;
  const rows = items.map(({ path, kind, versions, deleted }) => [
    kind === "project" && path !== "$/" ? `${path}/` : path,
    kind === "file" ? plural(versions, "version") : "",
    deleted ? "deleted" : "",
  ]);
  if (list) yield* table(rows);
  yield `${describeContents(listing)}.`;
  if (test) yield "The archive is sound: every version matches its SHA-256.";
}

function* restored(
  { items, restored, change }: RestoreResult & { change: number | null },
  flags: Flags,
): Generator<string> {
  const isNothing = restored.projects + restored.files + restored.versions === 0 && change === null;
  const say = (path: string): string =>
    isNothing ? `${path} has all that the archive can give it.` : `Restored ${path}`;
  yield* abridged(
    items.map(({ path }) => say(path)),
    flags,
  );
  const { projects, files, versions } = restored;
  const counts = Object.entries({ project: projects, file: files, version: versions })
    .filter(([, count]) => count > 0)
    .map(([noun, count]) => plural(count, noun));
  yield outcome(change, flags, counts.join(", "));
}

/** ssrestor.exe names the archived item too, before or after the file. */
function restoreOperands(first: string, second: string | undefined): { file: string; item?: string } {
  const [file, item] = second !== undefined && isFullPath(first) ? [second, first] : [first, second];
  if (!isFullPath(file) && (item === undefined || isFullPath(item))) return { file, item };
  throw invalidArgument("Restore takes one archive file.", "--to names the project to restore into.");
}

export const define: Define = (command, cli) => {
  command
    .argument("<file>", "the archive")
    .argument("[item]", "as for ssrestor.exe: the item that the archive must hold")
    .option("--to <project>", "the project to restore into (default: where it was)")
    .option("--list", "show what the archive holds; needs no database")
    .option("--test", "prove every version in the archive; needs no database")
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText(
      "after",
      examples(
        "vss restore app.tgz",
        "vss restore app.tgz --to '$/old'     it becomes $/old/app",
        "vss restore app.tgz --test",
      ),
    )
    .action(async (first: string, second: string | undefined, flags: Flags) => {
      const { file, item } = restoreOperands(first, second);
      if (flags.list || flags.test) {
        const listing = await listArchive(cli.path(file), { test: flags.test, ...cli.task });
        return cli.print(listing, () => listed(listing, flags));
      }
      const result = await restore(await cli.open(), file, { ...flags, item, ...cli.task });
      for (const { path, sharedWith, linked } of result.shares) {
        if (!linked) cli.warn(`${path} was shared with ${sharedWith.join(" and ")}, and is now a file of its own.`);
      }
      await cli.print(result, () => restored(result, flags));
    });
};
