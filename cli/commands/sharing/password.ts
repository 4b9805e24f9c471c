import { setPassword } from "../../../vss/repository/users/users.js";
import { askNewPassword } from "../../invocation/new-password.js";
import { type Define, examples } from "../../invocation/options.js";

export const define: Define = (command, cli) => {
  command
    .option("--for <user>", "as an admin: set this user's password")
    .addHelpText(
      "after",
      examples(
        "vss password                          asks for the new one; an empty one removes it",
        "vss password --for ann < secret.txt   without a terminal it reads one line",
      ),
    )
    .action(async (flags: { for?: string }) => {
      const db = await cli.open();
      const result = await setPassword(db, await askNewPassword(cli), { user: flags.for, ...cli.task });
      await cli.print(result, () => [`${result.hasPassword ? "Set" : "Removed"} the password of ${result.name}.`]);
    });
};
