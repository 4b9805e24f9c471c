import { type BackupResult, backup } from "../../../vss/archive/backup.js";
import { formatBytes, plural } from "../../../vss/base/text.js";
import { type Define, examples } from "../../invocation/options.js";

function describeBackup({ folder, change, previous, items, bytes }: BackupResult): string {
  if (previous === change) return `The backup in ${folder} is up to date, at change ${change}.`;
  const changes = previous === null ? `as of change ${change}` : `from change ${previous} to ${change}`;
  return `Backed up to ${folder}, ${changes}: ${plural(items, "item")}, ${formatBytes(bytes)} copied and verified.`;
}

export const define: Define = (command, cli) => {
  command
    .argument("<dir>", "a new or empty folder, or an earlier backup of this database")
    .addHelpText(
      "after",
      examples(
        "vss backup /mnt/backup/vss                     a repeat copies only what changed",
        "vss backup /srv/vss-new --db /mnt/backup/vss   recover into a new folder",
      ),
    )
    .action(async (dir: string) => {
      const result = await backup(await cli.open(), dir, cli.task);
      await cli.print(result, () => [describeBackup(result)]);
    });
};
