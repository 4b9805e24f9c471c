import { codeOf } from "../../../vss/base/errors.js";
import { describeAction, userLine } from "../../../vss/repository/history/classic-wording.js";
import { type HistoryEntry, type HistoryOptions, history } from "../../../vss/repository/history/history.js";
import { namesIn } from "../../../vss/repository/model/paths.js";
import { diff } from "../../../vss/workspace/diff.js";
import { at, type Define, examples, recursive, wholeNumber } from "../../invocation/options.js";
import { writePatches } from "../../output/patches.js";
import { localTime, table } from "../../output/wording.js";

/** As ss.exe prints it. Where entries of several items are mixed, each is headed by its item's name. */
function block(entry: HistoryEntry, isMixed: boolean): string[] {
  const { path, version, label, comment } = entry;
  const head = isMixed
    ? [`*****  ${namesIn(path).at(-1) ?? "$/"}  *****`, `Version ${version}`]
    : [`*****************  Version ${String(version).padEnd(4)}*****************`];
  const comments = comment
    ? `${label === undefined ? "Comment" : "Label comment"}: ${comment}`.split(/\r\n|\r|\n/)
    : [];
  // A line of a comment must not pass for the start of an entry.
  const safe = comments.map((line) => (/^(\*{5}|User: )/.test(line) ? ` ${line}` : line));
  return [
    ...head,
    ...(label === undefined ? [] : [`Label: "${label}"`]),
    userLine(entry),
    describeAction(entry),
    ...safe,
    "",
  ];
}

function briefly(entry: HistoryEntry): string[] {
  const { change, time, user, path, version, label, comment } = entry;
  return [
    String(change),
    localTime(time),
    user,
    `${path};${version}`,
    `${describeAction(entry)} ${label ?? ""}`,
    comment.split(/[\r\n]/)[0] ?? "",
  ];
}

export const define: Define = (command, cli) => {
  command
    .argument("<item>")
    .addOption(recursive())
    .addOption(at("the newest point to show"))
    .option("--since <version>", "the oldest point to show")
    .option("--by <user>", "only what this user did")
    .option("--labels", "only labels, with those of the projects above")
    .option("--no-files", "leave out the histories of a project's files")
    .option("--limit <n>", "at most this many entries", wholeNumber)
    .option("--brief", "a line for each entry")
    .option("--diffs", "with the difference that each check-in made")
    .addHelpText("after", examples("vss history setup.inf", "vss history '$/app' -R --since label:1.0 --brief"))
    .action(
      async (
        item: string,
        flags: HistoryOptions & { labels?: boolean; files: boolean; brief?: boolean; diffs?: boolean },
      ) => {
        const db = await cli.open();
        const entries = await history(db, item, {
          ...flags,
          labelsOnly: flags.labels,
          noFiles: !flags.files,
          ...cli.task,
        });
        const isMixed = entries.some(
          ({ path, kind }) => path !== entries[0]?.path || (flags.recursive && kind === "file"),
        );
        if (cli.flags.json || !flags.diffs)
          return cli.print(entries, () =>
            flags.brief ? table(entries.map(briefly)) : entries.flatMap((entry) => block(entry, isMixed)),
          );
        for (const entry of entries) {
          await cli.print(entry, () => block(entry, isMixed));
          if (entry.kind !== "file" || entry.version < 2 || !["checkin", "merge", "rollback"].includes(entry.action))
            continue;
          try {
            await writePatches(
              cli,
              await diff(db, [entry.path], { at: entry.version - 1, against: entry.version, ...cli.task }),
            );
          } catch (error) {
            if (!["NOT_FOUND", "NO_SUCH_VERSION", "ARCHIVED", "LOST"].includes(codeOf(error) ?? "")) throw error;
            cli.warn(`The difference that version ${entry.version} of ${entry.path} made is not at hand.`);
          }
        }
      },
    );
};
