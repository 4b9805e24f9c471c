import { Option } from "commander";
import { type AnalyzeOptions, analyze } from "../../../analyze/analyze.js";
import { describeReport } from "../../../analyze/passes/report.js";
import { collect, type Define, dryRun, examples } from "../../invocation/options.js";

type Flags = Omit<AnalyzeOptions, "lock"> & { verbosity: string; lock: boolean };

export const define: Define = (command, cli) => {
  command
    .argument("[db]", "ours, or one of Microsoft SourceSafe (default: as for every command)")
    .option("--fix", "repair whatever can be proved")
    .option("--from <path>", "with --fix: also look for lost content in this folder, backup or archive", collect)
    .option("--accept-loss", "with --fix: record the versions that cannot be recovered as lost")
    .option("--compress", "rewrite logs more tightly, and fold the journal")
    .option("--delete-unused", "remove what destroyed items and interrupted commands have left")
    .option("--backup <dir>", "where the originals of changed files go (default: data/backup)")
    .option("--delete-backup", "remove those originals")
    .option("--undo", "put the last run's originals back")
    .option("--copy-to <dir>", "first make or refresh a whole backup there")
    .addOption(
      new Option("--verbosity <level>", "list 1 critical errors, 2 errors, 3 inconsistencies, 4 notes")
        .choices(["1", "2", "3", "4"])
        .default("3"),
    )
    .option("--no-lock", "refuse any mode that would take the writer lock")
    .option("--encoding <name>", "the code page of a Microsoft database (default: detected)")
    .addOption(dryRun())
    .addHelpText(
      "after",
      examples(
        "vss analyze --copy-to /backup/vss     the weekly routine; exits with 1 if an error stands",
        "vss analyze --fix --dry-run",
        "vss analyze --fix --from /backup/vss --from ~/work/app",
      ),
    )
    .action(async (path: string | undefined, { verbosity, lock, ...flags }: Flags) => {
      cli.noteRunning(path);
      const report = await cli.loggedIn((login) =>
        analyze(path ?? cli.databasePath, { ...flags, noLock: !lock, ...login, ...cli.task }),
      );
      await cli.print(report, () => describeReport(report, Number(verbosity)));
      cli.found(report.errors > 0);
    });
};
