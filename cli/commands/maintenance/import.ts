import { plural } from "../../../vss/base/text.js";
import { type ImportResult, importSourceSafe } from "../../../vss/interop/import/index.js";
import { describeProblem } from "../../../vss/interop/import/plan/plan.js";
import { losesData } from "../../../vss/interop/sourcesafe/format/problems.js";
import { databasePath } from "../../../vss/workspace/open-database.js";
import { type Define, dryRun, examples } from "../../invocation/options.js";
import { abridged, table } from "../../output/wording.js";

interface Flags {
  encoding?: string;
  timezone?: string;
  salvage?: boolean;
  to?: string;
  dryRun?: boolean;
}

const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);
const section = (heading: string, lines: string[]): string[] => (lines.length > 0 ? [heading, ...indented(lines)] : []);

function codePageLines({ codePage: { encoding, source, confidence, samples, alternatives } }: ImportResult): string[] {
  if (source === "ascii") return ["Names and comments are all ASCII, so no code page was needed."];
  if (source === "given") return [`Names and comments were read as ${encoding}.`];
  if (confidence !== "low")
    return [`Names and comments were read as ${encoding} (detected), such as: ${samples.join(", ")}`];
  return section(
    `Names and comments were read as ${encoding}, but that guess is unsure. If these look wrong, import again with --encoding:`,
    table([{ encoding, samples }, ...alternatives].map((one) => [one.encoding, one.samples.join(", ")])),
  );
}

function timeZoneLine({ timeZone: { name, source } }: ImportResult): string {
  const why = {
    given: "",
    "srcsafe.ini": ", from srcsafe.ini",
    local: ", this machine's zone (--timezone gives another)",
  };
  return `Times were read as ${name}${why[source]}.`;
}

function problemLines({ problems, lost }: ImportResult): string[] {
  const textMode = problems.filter(({ code }) => code === "ms-text-mode");
  const harmless = problems.filter((problem) => !losesData(problem) && problem.code !== "ms-text-mode");
  return [
    ...section(
      `A copy in text mode had changed the line ends of ${plural(textMode.length, "file")}. That was undone, as each CRC proves:`,
      abridged(textMode.map(({ path, physical }) => path ?? physical ?? "")),
    ),
    ...section("Noticed in the source, with nothing lost:", abridged(harmless.map(describeProblem))),
    ...section("Damage in the source:", problems.filter(losesData).map(describeProblem)),
    ...section(
      "Content that could not be salvaged:",
      lost.map(({ path, versions }) => `${path}: ${versions ? `version ${versions.join(", ")}` : "every version"}`),
    ),
  ];
}

function countLines({ counts }: ImportResult): string[] {
  const { projects, files, versions, changes, labels, shares, pins, branches, checkouts, users } = counts;
  const [deleted, destroyed] = [plural(counts.deleted, "deleted item"), plural(counts.destroyed, "destroyed item")];
  return indented([
    `${plural(projects, "project")}, ${plural(files, "file")} and ${plural(versions, "version")} in ${plural(changes, "change")}`,
    `${plural(labels, "label")}, ${plural(shares, "share")}, ${plural(pins, "pin")}, ${plural(branches, "branch", "branches")}, ${deleted}, ${destroyed}`,
    `${plural(users, "new user")}, ${plural(checkouts, "check-out")}, ${plural(counts.workingFolders, "working folder")}`,
  ]);
}

function reportLines(result: ImportResult): string[] {
  const { source, database, project, created, change, counts } = result;
  const where = `${project === "$/" ? "" : `${project} of `}${created ? "a new database in " : ""}${database}`;
  return [
    codePageLines(result),
    timeZoneLine(result),
    problemLines(result),
    `${change === null ? "Would import" : "Imported"} ${source} into ${where}:`,
    countLines(result),
    "Passwords and rights were not carried over: see `vss password` and `vss admin rights`.",
    change === null
      ? "Dry run. Nothing was changed."
      : `Read back ${counts.readBack} of ${plural(counts.versions, "version")}, each with the SHA-256 that it had in the source.`,
  ].flat();
}

export const define: Define = (command, cli) => {
  command
    .argument("<sourcesafe-dir>", "the folder with Microsoft's srcsafe.ini; it is only read")
    .option("--encoding <name>", "the code page of names and comments (default: detected)")
    .option("--timezone <zone>", "the zone of its clocks, such as Europe/Berlin (default: srcsafe.ini's, else local)")
    .option("--salvage", "go on past damage, and list what could not be had")
    .option("--to <project>", "the project that takes the place of its $/")
    .addOption(dryRun())
    .addHelpText(
      "after",
      examples(
        "vss import /mnt/old-vss --db /srv/vss            makes the database if it is not there",
        "vss import /mnt/old-vss --db /srv/vss --dry-run  shows the code page, the zone and any damage",
        "vss import /mnt/tokyo --to '$/tokyo' --encoding shift_jis --timezone Asia/Tokyo",
      ),
    )
    .action(async (source: string, { timezone, ...flags }: Flags) => {
      const database = databasePath(cli.databasePath, { cwd: cli.terminal.cwd });
      const result = await cli.loggedIn((login) =>
        importSourceSafe(database, source, { ...flags, timeZone: timezone, ...login, ...cli.task }),
      );
      await cli.print(result, () => reportLines(result));
      for (const { path, message } of result.unreadable)
        cli.fail(`${path} was imported, but did not read back. ${message}`, "Keep the source, and run `vss analyze`.");
    });
};
