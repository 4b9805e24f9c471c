import { Option } from "commander";
import { analyze } from "../../analyze/analyze.js";
import { describeReport } from "../../analyze/report.js";
import { type Define, examples } from "../options.js";

export const define: Define = (command, cli) => {
  command
    .argument("[db]", "the database (default: as for every command)")
    .addOption(
      new Option("--verbosity <level>", "1 critical errors, 2 errors, 3 inconsistencies, 4 notes")
        .choices(["1", "2", "3", "4"])
        .default("3"),
    )
    .addHelpText("after", examples("vss analyze     exits with 1 if an error stands"))
    .action(async (path: string | undefined, flags: { verbosity: string }) => {
      const report = await cli.loggedIn((options) => analyze(path ?? cli.databasePath, { ...options, ...cli.task }));
      await cli.print(report, () => describeReport(report, Number(flags.verbosity)));
      cli.found(report.errors > 0);
    });
};
