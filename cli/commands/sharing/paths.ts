import { type BranchLine, listBranches } from "../../../vss/repository/sharing/links.js";
import { type Define, examples } from "../../invocation/options.js";
import { describeLink } from "../../output/wording.js";

function tree(
  all: readonly BranchLine[],
  { physical, links, version, destroyed, branchedFrom }: BranchLine,
  indent: string,
): string[] {
  const where = links.map(describeLink).join(", ") || (destroyed ? "(destroyed)" : "(not readable)");
  const line = `${indent}${branchedFrom ? `branched at version ${branchedFrom.version}: ` : ""}${where} [${physical}, version ${version}]`;
  return [
    line,
    ...all.filter((one) => one.branchedFrom?.physical === physical).flatMap((one) => tree(all, one, `${indent}  `)),
  ];
}

export const define: Define = (command, cli) => {
  command
    .argument("<file>")
    .addHelpText("after", examples("vss paths '$/app/setup.inf'"))
    .action(async (file: string) => {
      const branches = await listBranches(await cli.open(), file, cli.task);
      await cli.print(branches, () => branches.slice(0, 1).flatMap((first) => tree(branches, first, "")));
    });
};
