import { Option } from "commander";
import { setFileType } from "../../../vss/repository/properties/filetype.js";
import { getProperties } from "../../../vss/repository/properties/properties.js";
import { type Define, examples } from "../../invocation/options.js";
import { table } from "../../output/wording.js";

export const define: Define = (command, cli) => {
  command
    .argument("<file>")
    .option("--text", "treat it as text")
    .addOption(
      new Option("--binary", "treat it as binary: never merged, and held by one person at a time").conflicts("text"),
    )
    .addHelpText("after", examples("vss filetype '*.ini'", "vss filetype rates.dat --binary"))
    .action(async (file: string, flags: { text?: boolean; binary?: boolean }) => {
      const db = await cli.open();
      if (flags.text || flags.binary) await setFileType(db, file, flags.binary ? "binary" : "text", cli.task);
      const types = (await getProperties(db, file, cli.task)).map(({ path, kind, type }) => ({
        path,
        type: type ?? kind,
      }));
      await cli.print(types, () => table(types.map(({ path, type }) => [path, type])));
    });
};
