import { plural } from "../../../vss/base/text.js";
import { showKey } from "../../../vss/distribution/format/key-files.js";
import { resignReleases } from "../../../vss/distribution/sites/points.js";
import { type Define, examples } from "../../invocation/options.js";
import { keyFile } from "./common-options.js";

export const define: Define = (command, cli) => {
  command.addHelpText(
    "after",
    examples("vss key show >> admins.txt", "VSS_KEY=new.pem vss key resign --old old-key.txt"),
  );
  command
    .command("show")
    .description("print the public key; the private one is made on first use, in VSS_KEY or your config folder")
    .action(async () => {
      const database = cli.databasePath?.replace(/[/\\]?srcsafe\.ini$/i, "");
      const outside = database === undefined ? [] : [cli.path(database)];
      const key = await showKey({ keyFile: keyFile(cli), outside, ...cli.task });
      await cli.print(key, () => [key.publicKey]);
    });
  command
    .command("resign")
    .description("sign with your key the releases that an old key signed, so that it can be retired")
    .requiredOption("--old <key...>", "the old public keys, or files of them")
    .action(async ({ old }: { old: string[] }) => {
      const results = await resignReleases(await cli.open(), { old, keyFile: keyFile(cli), ...cli.task });
      const signed = results.filter(({ error }) => error === null);
      await cli.print(results, () => [
        ...signed.map(({ folder }) => `Signed ${folder}`),
        `${plural(signed.length, "release")} signed again.`,
      ]);
      for (const { folder, error } of results) if (error !== null) cli.fail(`${folder} was not signed. ${error}`);
    });
};
