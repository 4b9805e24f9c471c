import { invalidArgument } from "../../../vss/base/errors.js";
import { plural } from "../../../vss/base/text.js";
import { listPoints } from "../../../vss/distribution/database/lists.js";
import { type Received, receiveBundle } from "../../../vss/distribution/releases/bundle.js";
import { addPoint, removePoint, updatePoints } from "../../../vss/distribution/sites/points.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { table } from "../../output/wording.js";
import { type ChangeFlags, changeOptions, keysOrFiles, printChange, trust } from "./common-options.js";

const JOB_LIST_NEWS = {
  updated: "Updated the job list.",
  unchanged: "The point has this job list already.",
  older: "The point has a newer job list, and keeps it.",
};

function* received({ release, jobList }: Received): Generator<string> {
  if (release?.status === "released") yield `Received ${release.name} ${release.version} into ${release.folder}`;
  else if (release) yield `${release.folder} has this release already.`;
  if (jobList) yield JOB_LIST_NEWS[jobList];
}

export const define: Define = (command, cli) => {
  command.addHelpText(
    "after",
    examples(
      "vss point add oslo-1 /mnt/oslo/point --site Oslo",
      "vss point add ship --remote --site Oslo",
      "vss point receive app.bundle --to /srv/point --trust admins.txt",
      "vss point update",
    ),
  );
  command
    .command("add")
    .description("add a point, or give a folder that is one a name and a site")
    .argument("<name>")
    .argument("[dir]", "its folder, as admins reach it")
    .option("--site <site>", "the site that owns it")
    .option("--remote", "it has no shared path, and gets bundles")
    .addOption(comment())
    .action(
      async (name: string, folder: string | undefined, flags: ChangeFlags & { site?: string; remote?: boolean }) => {
        if ((folder === undefined) !== (flags.remote === true))
          throw invalidArgument(
            "A point either has a folder or is remote.",
            "Give `vss point add NAME DIR` or `vss point add NAME --remote`.",
          );
        const result = await addPoint(await cli.open(), name, {
          folder,
          site: flags.site,
          ...changeOptions(cli, flags),
        });
        await printChange(cli, result, flags, `added the point ${name}`);
      },
    );
  command
    .command("list")
    .description("list the points")
    .action(async () => {
      const points = await listPoints(await cli.open(), cli.task);
      const rows = points.map(({ name, site, folder, releases }) => [
        name === folder ? "-" : name,
        site ?? "-",
        folder ?? "(remote)",
        folder === null ? "" : plural(releases.length, "release"),
      ]);
      await cli.print(points, () =>
        rows.length > 0 ? table([["POINT", "SITE", "FOLDER", ""], ...rows]) : ["No points."],
      );
    });
  command
    .command("remove")
    .description("forget a point; its releases stay in its folder")
    .argument("<point>", "its name or its folder")
    .addOption(comment())
    .addOption(dryRun())
    .action(async (point: string, flags: ChangeFlags) => {
      const result = await removePoint(await cli.open(), point, changeOptions(cli, flags));
      await printChange(cli, result, flags, `removed the point ${result.name}`);
    });
  command
    .command("update")
    .description("bring every point's job list, shares and removals up to date")
    .addOption(comment())
    .action(async (flags: ChangeFlags) =>
      printChange(cli, await updatePoints(await cli.open(), changeOptions(cli, flags)), flags, "renewed the job lists"),
    );
  command
    .command("receive")
    .description("unpack a bundle into a point's folder; needs no database")
    .argument("<bundle>")
    .requiredOption("--to <dir>", "the point's folder")
    .addOption(trust().makeOptionMandatory())
    .action(async (bundle: string, flags: { to: string; trust: string[] }) => {
      const result = await receiveBundle(cli.path(bundle), {
        to: cli.path(flags.to),
        trust: keysOrFiles(cli, flags.trust),
        ...cli.task,
      });
      await cli.print(result, () => received(result));
    });
};
