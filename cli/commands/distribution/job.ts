import { Option } from "commander";
import { type JobInfo, listJobs } from "../../../vss/distribution/database/lists.js";
import { addJob, deleteJob, type JobOptions } from "../../../vss/distribution/jobs/jobs.js";
import { type JobStatus, jobStatus } from "../../../vss/distribution/reports/job-status.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { localTime, table } from "../../output/wording.js";
import { type ChangeFlags, changeOptions, csv, printChange, writeCsv } from "./common-options.js";

const MACHINES_LISTED = 20;
const WORST_FIRST = ["failed", "skipped", "pending", "success", "uninstalled"];
const CSV_FIELDS = ["machine", "status", "action", "messageId", "time", "description"] as const;

function jobRow(job: JobInfo): string[] {
  return [
    job.id,
    job.optional ? `${job.type} (optional)` : job.type,
    `${job.package} ${job.version}`,
    job.program ?? "-",
    job.collection ?? "-",
    job.phase,
    job.expires ? localTime(job.expires) : "-",
    job.to.join(", "),
  ];
}

function waitingLines(jobs: readonly JobInfo[]): string[] {
  return jobs.flatMap(({ id, waiting }) =>
    waiting.length > 0 ? [`The job ${id} has work due on ${waiting.join(", ")}. Run \`vss point update\`.`] : [],
  );
}

function statusLines({ id, package: name, version, phase, counts, machines }: JobStatus, isWhole: boolean): string[] {
  const summary = Object.entries(counts).flatMap(([status, count]) => (count > 0 ? [`${count} ${status}`] : []));
  const sorted = machines.toSorted((a, b) => WORST_FIRST.indexOf(a.status) - WORST_FIRST.indexOf(b.status));
  const listed = isWhole ? sorted : sorted.slice(0, MACHINES_LISTED);
  const rows = listed.map(({ machine, status, messageId, time, description }) => [
    `  ${machine}`,
    status,
    `${messageId ?? "-"}`,
    time ? localTime(time) : "-",
    description,
  ]);
  const more =
    listed.length < sorted.length
      ? [`  ... and ${sorted.length - listed.length} more (\`vss job status ${id}\` lists all)`]
      : [];
  return [`${id} (${name} ${version}, ${phase}): ${summary.join(", ") || "no machines"}`, ...table(rows), ...more];
}

export const define: Define = (command, cli) => {
  command.addHelpText(
    "after",
    examples(
      "vss job add app-1 --package App@1.0 --program Install --uninstall Uninstall --collection lab --to Europe",
      "vss job add app-share --type share --package App --collection lab --to oslo-1",
      "vss job add app-gone --type remove --package App@0.9 --to Europe",
      "vss job status app-1 --csv",
    ),
  );
  command
    .command("add")
    .description("add a job, and send it to its points")
    .argument("<id>")
    .requiredOption("--package <name[@version]>", "a release (default version: the newest; for a remove job, all)")
    .requiredOption("--to <target...>", "points, sites or folders")
    .option("--program <name>", "the program to run")
    .option("--collection <name>", "who it is for")
    .addOption(new Option("--type <type>", "what to do").choices(["run", "share", "remove"]).default("run"))
    .option("--optional", "offer it, and let users choose")
    .option("--from <date>", "when it starts (default: now)")
    .option("--expires <date>", "when it ends (default: never)")
    .option("--uninstall <program>", "the program to run when the job no longer applies to a machine")
    .addOption(comment())
    .addOption(dryRun())
    .action(async (id: string, flags: JobOptions) => {
      const result = await addJob(await cli.open(), id, { ...flags, ...changeOptions(cli, flags) });
      await printChange(cli, result, flags, `added the job ${id} for ${result.job.package} ${result.job.version}`);
    });
  command
    .command("delete")
    .description("delete a job; machines run its uninstall program, if it has one")
    .argument("<id>")
    .addOption(comment())
    .addOption(dryRun())
    .action(async (id: string, flags: ChangeFlags) => {
      const result = await deleteJob(await cli.open(), id, changeOptions(cli, flags));
      await printChange(cli, result, flags, `deleted the job ${result.job.id}`);
    });
  command
    .command("list")
    .description("list the jobs")
    .action(async () => {
      const jobs = await listJobs(await cli.open(), cli.task);
      const head = ["JOB", "TYPE", "PACKAGE", "PROGRAM", "COLLECTION", "STATE", "EXPIRES", "TO"];
      await cli.print(jobs, () =>
        jobs.length > 0 ? [...table([head, ...jobs.map(jobRow)]), ...waitingLines(jobs)] : ["No jobs."],
      );
    });
  command
    .command("status")
    .description("show what machines have reported")
    .argument("[id]", "one job, with all its machines")
    .addOption(csv())
    .action(async (job: string | undefined, flags: { csv?: boolean }) => {
      const jobs = await jobStatus(await cli.open(), { job, ...cli.task });
      if (!flags.csv)
        return cli.print(jobs, () =>
          jobs.length > 0
            ? [...jobs.flatMap((one) => statusLines(one, job !== undefined)), ...waitingLines(jobs)]
            : ["No jobs."],
        );
      const rows = jobs.flatMap(({ id, machines }) =>
        machines.map((one) => [id, ...CSV_FIELDS.map((field) => one[field])]),
      );
      await writeCsv(cli, [["job", ...CSV_FIELDS], ...rows]);
    });
};
