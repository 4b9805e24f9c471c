import { type CollectionInfo, listCollections } from "../../../vss/distribution/database/lists.js";
import { type Membership, removeCollection, setCollection } from "../../../vss/distribution/jobs/collections.js";
import { comment, type Define, dryRun, examples } from "../../invocation/options.js";
import { table } from "../../output/wording.js";
import { type ChangeFlags, changeOptions, commaList, printChange } from "./common-options.js";

function members({ machines, users, groups, query }: CollectionInfo): string {
  const lists = Object.entries({ machines, users, groups, query: query === null ? [] : [query] });
  return (
    lists.flatMap(([kind, names]) => (names.length > 0 ? [`${kind}: ${names.join(", ")}`] : [])).join("; ") || "(empty)"
  );
}

export const define: Define = (command, cli) => {
  command.addHelpText(
    "after",
    examples(
      "vss collection set lab --machines pc1,pc2 --groups testers",
      "vss collection set big --query 'system = linux and memory >= 16GB'",
    ),
  );
  command
    .command("set")
    .description("make a collection, or replace its membership")
    .argument("<name>")
    .option("--machines <a,b>", "machines by name", commaList)
    .option("--users <a,b>", "users by name", commaList)
    .option("--groups <a,b>", "the members of these groups", commaList)
    .option("--query <query>", "the machines whose inventory satisfies it")
    .addOption(comment())
    .addOption(dryRun())
    .action(async (name: string, flags: ChangeFlags & Membership) => {
      const result = await setCollection(await cli.open(), name, { ...flags, ...changeOptions(cli, flags) });
      await printChange(cli, result, flags, `set the collection ${result.name}`);
    });
  command
    .command("list")
    .description("list the collections")
    .action(async () => {
      const collections = await listCollections(await cli.open(), cli.task);
      const rows = collections.map((one) => [one.name, members(one)]);
      await cli.print(collections, () => (rows.length > 0 ? table(rows) : ["No collections."]));
    });
  command
    .command("remove")
    .description("remove a collection that no job uses")
    .argument("<name>")
    .addOption(comment())
    .addOption(dryRun())
    .action(async (name: string, flags: ChangeFlags) => {
      const result = await removeCollection(await cli.open(), name, changeOptions(cli, flags));
      await printChange(cli, result, flags, `removed the collection ${result.name}`);
    });
};
