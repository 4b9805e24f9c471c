import { blame } from "../../../vss/repository/text/blame.js";
import { at, type Define, examples } from "../../invocation/options.js";
import { localTime, table } from "../../output/wording.js";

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
