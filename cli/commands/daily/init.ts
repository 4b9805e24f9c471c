import { initDatabase } from "../../../vss/repository/database/init.js";
import { type Define, examples } from "../../invocation/options.js";

export const define: Define = (command, cli) => {
  command
    .argument("<dir>", "a new or empty folder, on a disk or a share")
    .addHelpText("after", examples("vss init /srv/vss", "vss init '\\\\server\\share\\vss'"))
    .action(async (dir: string) => {
      const made = await cli.loggedIn((options) => initDatabase(dir, { ...options, ...cli.task }));
      await cli.print(made, () => [
        `Made a database in ${made.folder}.`,
        "Set SSDIR to that folder, or give it with --db.",
      ]);
    });
};
