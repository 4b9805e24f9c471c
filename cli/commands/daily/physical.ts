import { physicalNames } from "../../../vss/repository/tree/directory.js";
import { type Define, examples, recursive } from "../../invocation/options.js";

export const define: Define = (command, cli) => {
  command
    .argument("[item]", "a path or a physical name (default: the current project)")
    .addOption(recursive())
    .addHelpText("after", examples("vss physical '$/app' -R", "vss physical caaaaaaa"))
    .action(async (item: string | undefined, flags: { recursive?: boolean }) => {
      const names = await physicalNames(await cli.open(), item, { ...flags, ...cli.task });
      await cli.print(names, () =>
        names.map(({ physical, path, deleted }) => `${physical}  ${path}${deleted ? " (deleted)" : ""}`),
      );
    });
};
