import type { Command } from "commander";
import {
  addUser,
  changeUser,
  listUsers,
  removeUser,
  renameUser,
  type UserInfo,
} from "../../../vss/repository/users/users.js";
import type { Invocation } from "../../invocation/invocation.js";
import { askNewPassword } from "../../invocation/new-password.js";
import { examples } from "../../invocation/options.js";
import { table } from "../../output/wording.js";

function traits({ admin, readOnly, hasPassword }: UserInfo): string {
  return [admin && "admin", readOnly && "read-only", hasPassword ? "has a password" : "no password"]
    .filter(Boolean)
    .join(", ");
}

export function defineUserCommands(user: Command, cli: Invocation): void {
  const report = (verb: string, result: UserInfo): Promise<void> =>
    cli.print(result, () => [`${verb} ${result.name} (${traits(result)}).`]);
  user.addHelpText(
    "after",
    examples(
      "vss admin user add ann --password",
      "vss admin user add build --read-only",
      "vss admin user rename ann anne",
    ),
  );
  user
    .command("add")
    .description("add a user")
    .argument("<name>")
    .option("--read-only", "can never change the database")
    .option("--admin", "can do all that Admin can")
    .option("--password", "ask for a password, or read one line from standard input")
    .action(
      async (
        name: string,
        { readOnly, admin, password }: { readOnly?: boolean; admin?: boolean; password?: boolean },
      ) => {
        const db = await cli.open();
        await report(
          "Added",
          await addUser(db, name, {
            readOnly,
            admin,
            password: password ? await askNewPassword(cli) : undefined,
            ...cli.task,
          }),
        );
      },
    );
  user
    .command("change")
    .description("make a user read-only or an admin, or no longer so")
    .argument("<name>")
    .option("--read-only")
    .option("--no-read-only")
    .option("--admin")
    .option("--no-admin")
    .action(async (name: string, flags: { readOnly?: boolean; admin?: boolean }) =>
      report("Changed", await changeUser(await cli.open(), name, { ...flags, ...cli.task })),
    );
  user
    .command("remove")
    .description("remove a user; their history stays")
    .argument("<name>")
    .action(async (name: string) => report("Removed", await removeUser(await cli.open(), name, cli.task)));
  user
    .command("rename")
    .description("rename a user; rights, check-outs and settings follow")
    .argument("<name>")
    .argument("<newname>")
    .action(async (name: string, newName: string) =>
      report(`Renamed ${name} to`, await renameUser(await cli.open(), name, newName, cli.task)),
    );
  user
    .command("list")
    .description("list the users")
    .action(async () => {
      const users = await listUsers(await cli.open(), cli.task);
      await cli.print(users, () => table(users.map((one) => [one.name, traits(one)])));
    });
}
