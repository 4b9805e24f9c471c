import { isFullPath } from "../../../vss/repository/model/paths.js";
import { getWorkingFolder, setWorkingFolder } from "../../../vss/workspace/preferences.js";
import { type Define, examples } from "../../invocation/options.js";

export const define: Define = (command, cli) => {
  command
    .argument("[project]", "default: the current project")
    .argument("[dir]", "without it, the working folder is shown")
    .addHelpText("after", examples("vss workfold '$/app' ~/work/app", "vss workfold '$/app'"))
    .action(async (first: string | undefined, second: string | undefined) => {
      const db = await cli.open();
      // As in ss.exe, a folder alone is for the current project.
      const [project, dir] =
        second === undefined && first !== undefined && !isFullPath(first) ? [".", first] : [first ?? ".", second];
      const result = await (dir === undefined
        ? getWorkingFolder(db, project, cli.task)
        : setWorkingFolder(db, project, dir, cli.task));
      await cli.print(result, () => [
        result.folder
          ? `The working folder of ${result.project} is ${result.folder}`
          : `${result.project} has no working folder here.`,
      ]);
    });
};
