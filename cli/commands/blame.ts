import { blame } from "../../vss/repository/blame.js";
import { localTime, table } from "../format.js";
import { at, type Define, examples } from "../options.js";

export const define: Define = (command, cli) => {
  command
    .argument("<file>")
    .addOption(at())
    .addHelpText("after", examples("vss blame setup.inf"))
    .action(async (file: string, flags: { at?: string }) => {
      const lines = await blame(await cli.open(), file, { ...flags, ...cli.task });
      await cli.print(lines, () =>
        table(
          lines.map(({ version, user, time, line, text }) => [`v${version}`, user, localTime(time), `${line}`, text]),
        ),
      );
    });
};
