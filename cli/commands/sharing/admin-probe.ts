import type { Command } from "commander";
import { formatBytes, plural } from "../../../vss/base/text.js";
import { type ProbeReport, probeFolder } from "../../../vss/disk/probe/probe-folder.js";
import type { Invocation } from "../../invocation/invocation.js";
import { examples } from "../../invocation/options.js";
import { table } from "../../output/wording.js";

const yesOrNo = (isSo: boolean): string => (isSo ? "yes" : "no (vss copes)");

function describeStep(stepMs: number | null): string {
  if (stepMs === null) return "not known";
  return stepMs === 1 ? "1 ms or finer" : stepMs < 1000 ? `${stepMs} ms` : `${stepMs / 1000} s`;
}

function describeProbe({ folder, checks, openFiles, times, freeBytes, roundTripMs }: ProbeReport): string[] {
  const failed = checks.filter(({ failure }) => failure !== null).length;
  return [
    ...checks.map(({ description, failure }) =>
      failure === null ? `ok      ${description}.` : `FAILED  ${description}. Here ${failure}.`,
    ),
    "",
    ...table([
      ["An open file can be renamed", yesOrNo(openFiles.canRename)],
      ["An open file can be replaced", yesOrNo(openFiles.canReplace)],
      ["An open file is deleted at once", yesOrNo(openFiles.canDelete)],
      ["Times can be set", yesOrNo(times.canSet)],
      ["Step of the times", describeStep(times.stepMs)],
      ["Free space", freeBytes === null ? "not known" : formatBytes(freeBytes)],
      ["Round trip", `${roundTripMs.toFixed(2)} ms (on a local disk, the time of one call)`],
    ]),
    "",
    failed === 0
      ? `${folder} can hold a database, as far as one machine can tell.`
      : `Do not keep a database in ${folder}: ${plural(failed, "check")} failed.`,
  ];
}

export function defineProbe(admin: Command, cli: Invocation): void {
  admin
    .command("probe")
    .description(
      "Try what vss relies on, in a scratch folder that is removed, and time a round trip. It needs no database. " +
        "The exit status is 1 if a check fails.",
    )
    .summary("try whether a disk or share can hold a database")
    .argument("<dir>", "a folder that exists there")
    .addHelpText("after", examples("vss admin probe /mnt/share"))
    .action(async (dir: string) => {
      const report = await probeFolder(cli.path(dir), cli.task);
      await cli.print(report, () => describeProbe(report));
      cli.found(!report.fit);
    });
}
