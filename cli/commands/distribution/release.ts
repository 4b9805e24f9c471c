import { release } from "../../../analyze/release.js";
import { invalidArgument } from "../../../vss/base/errors.js";
import { formatBytes, plural } from "../../../vss/base/text.js";
import { listReleases, verifyReleases } from "../../../vss/distribution/database/release-records.js";
import { type Verification, verifyPoint } from "../../../vss/distribution/point/verify.js";
import { type BundleOptions, makeBundle } from "../../../vss/distribution/releases/bundle.js";
import type { ReleaseResult } from "../../../vss/distribution/releases/release.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { localTime, outcome, table } from "../../output/wording.js";
import { codePage, keyFile, keysOrFiles, trust } from "./common-options.js";

function* released({ name, version, files, bytes, analyze, points }: ReleaseResult): Generator<string> {
  yield `Analyze found no error in ${plural(analyze.files, "file")} and ${plural(analyze.versions, "version")}.`;
  for (const { point, folder, status, reused } of points) {
    const size = `${plural(files, "file")}, ${formatBytes(bytes)}${reused > 0 ? `, ${reused} reused` : ""}`;
    if (status === "released") yield `Released ${name} ${version} (${size}) to ${folder}`;
    if (status === "unchanged") yield `${folder} has this release already.`;
    if (status === "remote") yield `${point} is remote: carry the release there with \`vss release bundle\`.`;
  }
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
    .usage("<project> --at label:NAME --to <target...> | list | verify | bundle")
    .argument("<project>")
    .option("--at <label>", "the label to release, as label:NAME")
    .option("--to <target...>", "points, sites or folders; a folder that is no point yet becomes one")
    .option("--full", "analyze the whole database first, and not only what the release depends on")
    .addOption(codePage())
    .addOption(comment())
    .addOption(dryRun())
    .addHelpText(
      "after",
      examples(
        "vss release '$/app' --at label:1.0 --to /srv/point",
        "vss release list",
        "vss release verify /srv/point",
        "vss release bundle app.bundle --package app@1.0",
      ),
    )
    .action(async (project: string, flags: { at?: string; to?: string[]; full?: boolean; dryRun?: boolean }) => {
      const { at, to = [] } = flags;
      if (at === undefined)
        throw invalidArgument("A release is made from a label.", "Give --at label:NAME. `vss label` makes one.");
      const result = await release(await cli.open(), project, { ...flags, at, to, keyFile: keyFile(cli), ...cli.task });
      await cli.print(result, () => [...released(result), outcome(result.change, flags)]);
      for (const { point, error } of result.points) {
        if (error !== null)
          cli.fail(`${point} did not get the release. ${error}`, "Run the command again to catch it up.");
      }
    });
  command
    .command("list")
    .description("list the releases that the database has recorded")
    .action(async () => {
      const releases = await listReleases(await cli.open(), cli.task);
      const rows = releases.map(({ name, version, project, user, time, point, withdrawn }) => [
        name,
        version,
        project,
        user,
        localTime(time),
        withdrawn ? `${point} (withdrawn)` : point,
      ]);
      await cli.print(releases, () => (rows.length > 0 ? table(rows) : ["No releases."]));
    });
  command
    .command("verify")
    .description("hold releases against their manifests")
    .argument("[dir]", "a point or one release on it, which needs no database (default: every recorded release)")
    .addOption(trust("accept only signatures by these public keys, or files of them"))
    .action(async (dir: string | undefined, flags: { trust?: string[] }) => {
      const options = { trust: flags.trust && keysOrFiles(cli, flags.trust), ...cli.task };
      const results = await (dir === undefined
        ? verifyReleases(await cli.open(), options)
        : verifyPoint(cli.path(dir), options));
      await cli.print(results, () => (results.length > 0 ? results.flatMap(verified) : ["No releases."]));
      const bad = results.filter(({ problems }) => problems.length > 0).length;
      if (bad > 0)
        cli.fail(
          `${plural(bad, "release")} failed to verify.`,
          "Remove the release's folder from the point, and release it again.",
        );
    });
  command
    .command("bundle")
    .description("pack a release into one compressed file, for `vss point receive`")
    .argument("<file>")
    .option("--package <name[@version]>", "the release (default version: the newest)")
    .option("--for <point>", "also carry this point's job list")
    .option("--force", "replace the file if it is there")
    .action(async (file: string, flags: BundleOptions) => {
      const bundle = await makeBundle(await cli.open(), file, { ...flags, keyFile: keyFile(cli), ...cli.task });
      const { release: packed, jobs, bytes } = bundle;
      const parts = [packed && `${packed.name} ${packed.version}`, jobs !== null && `a list of ${plural(jobs, "job")}`];
      await cli.print(bundle, () => [
        `Wrote ${file} (${formatBytes(bytes)}) with ${parts.filter(Boolean).join(" and ")}.`,
      ]);
    });
};
