import { Argument, type Command } from "commander";
import { invalidArgument } from "../../../vss/base/errors.js";
import { RIGHTS_ORDER } from "../../../vss/repository/model/accounts.js";
import { describeDatabase, listSessions, lockDatabase, newGuid } from "../../../vss/repository/users/admin.js";
import { type GrantInfo, listRights, setRight } from "../../../vss/repository/users/rights.js";
import { setSecurity } from "../../../vss/repository/users/users.js";
import type { Invocation } from "../../invocation/invocation.js";
import { type Define, examples } from "../../invocation/options.js";
import { localTime, table } from "../../output/wording.js";
import { defineProbe } from "./admin-probe.js";
import { defineUserCommands } from "./admin-user.js";

function defineRights(admin: Command, cli: Invocation): void {
  admin
    .command("rights")
    .description(
      "List the grants, or grant a right on a project and all below it. Each right includes those before it.",
    )
    .summary("list or grant rights")
    .argument("[project]")
    .argument("[user]", "a user, or * for everyone")
    .addArgument(new Argument("[right]", "`inherit` removes the grant").choices([...RIGHTS_ORDER, "inherit"]))
    .addHelpText("after", examples("vss admin rights '$/' '*' read", "vss admin rights '$/app' ann add"))
    .action(async (project?: string, user?: string, right?: GrantInfo["right"]) => {
      const db = await cli.open();
      if (project === undefined) {
        const grants = await listRights(db, cli.task);
        return cli.print(grants, () =>
          grants.length > 0 ? table(grants.map((one) => [one.project, one.user, one.right])) : ["No grants."],
        );
      }
      if (user === undefined || right === undefined)
        throw invalidArgument("A grant needs a project, a user and a right.", "See `vss admin rights --help`.");
      const grant = await setRight(db, project, user, right, cli.task);
      await cli.print(grant, () => [`${grant.user} on ${grant.project}: ${grant.right}`]);
    });
}

function defineSecurity(admin: Command, cli: Invocation): void {
  admin
    .command("security")
    .description(
      "With security on, only known users can work, and only where they have a right. Admin needs a password first.",
    )
    .summary("show security, or turn it on or off")
    .addArgument(new Argument("[state]").choices(["on", "off"]))
    .addHelpText("after", examples("vss password --for Admin", "vss admin security on --user Admin"))
    .action(async (state?: string) => {
      const db = await cli.open();
      const { security } = await (state === undefined
        ? describeDatabase(db, cli.task)
        : setSecurity(db, state === "on", cli.task));
      await cli.print({ security }, () => [`Security is ${security ? "on" : "off"}.`]);
    });
}

function defineLocks(admin: Command, cli: Invocation): void {
  admin
    .command("lock")
    .description("refuse new changes, with a message")
    .argument("[message]")
    .option("-m, --comment <message>", "the message, as an option")
    .addHelpText("after", examples("vss admin lock 'Moving to the new server until 14:00'"))
    .action(async (message: string | undefined, flags: { comment?: string }) => {
      const result = await lockDatabase(await cli.open(), message ?? flags.comment ?? "", cli.task);
      await cli.print(result, () => [
        "The database is locked against changes. `vss admin who` shows what is still running.",
      ]);
    });
  admin
    .command("unlock")
    .description("allow changes again")
    .action(async () =>
      cli.print(await lockDatabase(await cli.open(), null, cli.task), () => ["The database is unlocked."]),
    );
  admin
    .command("who")
    .description("list the commands that are running")
    .action(async () => {
      const sessions = await listSessions(await cli.open(), cli.task);
      const rows = sessions.map(({ user, machine, pid, command, since }) => [
        user,
        machine,
        `process ${pid}`,
        `since ${localTime(since)}`,
        command,
      ]);
      await cli.print(sessions, () => (rows.length > 0 ? table(rows) : ["No other command is running."]));
    });
}

export const define: Define = (admin, cli) => {
  admin.addHelpText(
    "after",
    examples("vss admin user add ann", "vss admin rights '$/app' ann add", "vss admin lock 'Back at 14:00'"),
  );
  defineUserCommands(admin.command("user").description("add, change, rename, remove and list users"), cli);
  defineRights(admin, cli);
  defineSecurity(admin, cli);
  defineLocks(admin, cli);
  defineProbe(admin, cli);
  admin
    .command("guid")
    .description("show the database's GUID")
    .option("--new", "give it a new one, for a copy that is to go its own way")
    .addHelpText("after", examples("vss admin guid --new --db /srv/vss-copy"))
    .action(async (flags: { new?: boolean }) => {
      const db = await cli.open();
      const { guid } = flags.new ? await newGuid(db, cli.task) : db;
      await cli.print({ guid }, () => [guid]);
    });
};
