import { invalidArgument } from "../../../vss/base/errors.js";
import { formatBytes } from "../../../vss/base/text.js";
import {
  listInventory,
  type MachineInventory,
  saveCollectedFiles,
} from "../../../vss/distribution/reports/inventory.js";
import { type Define, examples, into } from "../../invocation/options.js";
import { localTime, table } from "../../output/wording.js";
import { csv, writeCsv } from "./common-options.js";

const HEAD = ["MACHINE", "SITE", "SYSTEM", "MEMORY", "FREE DISK", "REPORTED", "PACKAGES"];
// biome-ignore format: the columns, in order
const CSV_FIELDS = ["machine", "time", "point", "site", "user", "system", "systemVersion", "architecture", "cpu", "cpus", "memory", "freeDisk"] as const;

function packagesOf({ packages }: MachineInventory): string {
  return packages.map(({ name, version }) => `${name} ${version}`).join(", ");
}

function row(one: MachineInventory): string[] {
  const sizes = [one.memory, one.freeDisk].map(formatBytes);
  return [
    one.machine,
    one.site ?? "-",
    `${one.system} ${one.architecture}`,
    ...sizes,
    localTime(one.time),
    packagesOf(one),
  ];
}

export const define: Define = (command, cli) => {
  command
    .option("--query <query>", "only the machines that satisfy it")
    .addOption(csv())
    .option("--collected <machine>", "save the files that were collected from this machine")
    .addOption(into("the folder for the collected files"))
    .addHelpText(
      "after",
      examples(
        "vss inventory",
        `vss inventory --query 'freeDisk < 2GB and package = "Plan Viewer"' --csv`,
        "vss inventory --collected pc1 --into pc1-files",
      ),
    )
    .action(async (flags: { query?: string; csv?: boolean; collected?: string; into?: string }) => {
      if ((flags.collected === undefined) !== (flags.into === undefined))
        throw invalidArgument("--collected and --into go together.", "Give --collected MACHINE --into DIR.");
      const db = await cli.open();
      if (flags.collected !== undefined && flags.into !== undefined) {
        const files = await saveCollectedFiles(db, flags.collected, { into: flags.into, ...cli.task });
        return cli.print(files, () => files.map(({ path, savedAs }) => `Saved ${path} as ${savedAs}`));
      }
      const machines = await listInventory(db, { query: flags.query, ...cli.task });
      if (!flags.csv)
        return cli.print(machines, () =>
          machines.length > 0 ? table([HEAD, ...machines.map(row)]) : ["No machines."],
        );
      const rows = machines.map((one) => [...CSV_FIELDS.map((field) => one[field]), packagesOf(one)]);
      await writeCsv(cli, [[...CSV_FIELDS, "packages"], ...rows]);
    });
};
