import { getCurrentProject, setCurrentProject } from "../../../vss/workspace/preferences.js";
import { type Define, examples } from "../../invocation/options.js";

export const define: Define = (command, cli) => {
  command
    .argument("[project]", "relative paths start from it when you are not in a working folder")
    .addHelpText("after", examples("vss cp '$/app'"))
    .action(async (project: string | undefined) => {
      const db = await cli.open();
      const result = await (project === undefined
        ? getCurrentProject(db, cli.task)
        : setCurrentProject(db, project, cli.task));
      await cli.print(result, () => [`Current project is ${result.project}`]);
    });
};
