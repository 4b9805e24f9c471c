import { describeDatabase } from "../../../vss/repository/users/admin.js";
import { type Define, examples } from "../../invocation/options.js";

export const define: Define = (command, cli) => {
  command

    .addHelpText(
      "after",
      examples("vss whoami", "vss whoami --json     also the database's folder, GUID and last change"),
    )
    .action(async () => {
      const { user, ...database } = await describeDatabase(await cli.open(), cli.task);
      await cli.print({ ...user, user: user.name, ...database }, () => [user.name]);
    });
};
