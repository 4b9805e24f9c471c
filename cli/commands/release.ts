import { release } from "../../analyze/release.js";
import { invalidArgument } from "../../vss/base/errors.js";
import { formatBytes, plural } from "../../vss/base/text.js";
import {
  listReleases,
  type ReleaseResult,
  type Verification,
  verifyPoint,
  verifyReleases,
} from "../../vss/distribution/index.js";
import { localTime, outcome, table } from "../format.js";
import { comment, type Define, dryRun, examples } from "../options.js";

function released({ name, version, files, bytes, analyze, points }: ReleaseResult): string[] {
  return [
    `Analyze found no error in ${plural(analyze.files, "file")} and ${plural(analyze.versions, "version")}.`,
    ...points.map(({ folder, status }) =>
      status === "released"
        ? `Released ${name} ${version} (${plural(files, "file")}, ${formatBytes(bytes)}) to ${folder}`
        : `${folder} has this release already.`,
    ),
  ];
}

function verified({ folder, files, problems }: Verification): string[] {
  if (problems.length === 0) return [`${folder}: all ${plural(files, "file")} as released.`];
  return [
    `${folder}: ${plural(problems.length, "problem")}.`,
    ...problems.map(({ path, problem }) => `  ${problem.padEnd(8)} ${path}`),
  ];
}

export const define: Define = (command, cli) => {
  command
    .usage("<project> --at label:NAME --to <target...> | list | verify")
    .argument("<project>")
    .option("--at <label>", "the label to release, as label:NAME")
    .option("--to <target...>", "the points; a folder that is none yet becomes one")
    .option("--full", "analyze the whole database first, and not only what the release depends on")
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText(
      "after",
      examples(
        "vss release '$/app' --at label:1.0 --to /srv/point",
        "vss release list",
        "vss release verify /srv/point",
      ),
    )
    .action(async (project: string, flags: { at?: string; to?: string[]; full?: boolean; dryRun?: boolean }) => {
      const { at, to = [] } = flags;
      if (at === undefined)
        throw invalidArgument("A release is made from a label.", "Give --at label:NAME. `vss label` makes one.");
      const result = await release(await cli.open(), project, { ...flags, at, to, ...cli.task });
      await cli.print(result, () => [...released(result), outcome(result.change, flags)]);
    });
  command
    .command("list")
    .description("list the releases that the database has recorded")
    .action(async () => {
      const releases = await listReleases(await cli.open(), cli.task);
      const rows = releases.map(({ name, version, project, user, time, point }) => [
        name,
        version,
        project,
        user,
        localTime(time),
        point,
      ]);
      await cli.print(releases, () => (rows.length > 0 ? table(rows) : ["No releases."]));
    });
  command
    .command("verify")
    .description("hold releases against their manifests")
    .argument("[dir]", "a point or one release on it, which needs no database (default: every recorded release)")
    .action(async (dir: string | undefined) => {
      const results = await (dir === undefined
        ? verifyReleases(await cli.open(), cli.task)
        : verifyPoint(cli.path(dir), cli.task));
      await cli.print(results, () => (results.length > 0 ? results.flatMap(verified) : ["No releases."]));
      const bad = results.filter(({ problems }) => problems.length > 0).length;
      if (bad > 0)
        cli.fail(
          `${plural(bad, "release")} failed to verify.`,
          "Remove the release's folder from the point, and release it again.",
        );
    });
};
