import { getCurrentProject } from "../../../vss/workspace/preferences.js";
import { type Define, examples } from "../../invocation/options.js";

export const define: Define = (command, cli) => {
  command.addHelpText("after", examples("vss project")).action(async () => {
    const result = await getCurrentProject(await cli.open(), cli.task);
    await cli.print(result, () => [`Current project is ${result.project}`]);
  });
};
