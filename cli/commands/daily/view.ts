import { streamFile, type ViewOptions } from "../../../vss/repository/tree/directory.js";
import { at, type Define, examples } from "../../invocation/options.js";

export const define: Define = (command, cli) => {
  command
    .argument("<file>")
    .addOption(at())
    .addHelpText("after", examples("vss view '$/app/setup.exe' --at 3 > setup-3.exe"))
    .action(async (file: string, flags: ViewOptions) => {
      const db = await cli.open();
      const options = { ...flags, ...cli.task };
      if (!cli.flags.json) return void (await streamFile(db, file, (piece) => cli.write(piece), options));
      // Base64 takes three bytes at a time, so what a piece leaves over goes with the next.
      let rest: Buffer = Buffer.alloc(0);
      let start = '{"base64":"';
      const entry = await streamFile(
        db,
        file,
        async (piece) => {
          const bytes = Buffer.concat([rest, piece]);
          rest = bytes.subarray(bytes.length - (bytes.length % 3));
          await cli.write(start + bytes.toString("base64", 0, bytes.length - rest.length));
          start = "";
        },
        options,
      );
      await cli.write(`${start}${rest.toString("base64")}",${JSON.stringify(entry).slice(1)}\n`);
    });
};
