import { once } from "node:events";
import { InvalidArgumentError } from "commander";
import { type Define, examples, wholeNumber } from "../options.js";

function portNumber(written: string): number {
  const port = wholeNumber(written);
  if (port > 65535) throw new InvalidArgumentError("It must be at most 65535.");
  return port;
}

export const define: Define = (command, cli) => {
  command
    .option("--port <number>", "the port on 127.0.0.1 (default: a free one)", portNumber)
    .addHelpText("after", examples("vss explorer --db /srv/vss", "vss explorer --port 8600 --user ann"))
    .action(async ({ port }: { port?: number }) => {
      const db = await cli.open();
      const { startExplorer } = await import("../explorer/server.js");
      const explorer = await startExplorer(db, { port, onFault: (message) => cli.warn(message) });
      try {
        await cli.print({ url: explorer.url }, () => [
          explorer.url,
          `Showing ${db.folder} as ${db.user}, read-only. The address is the key, so keep it to yourself. Ctrl-C ends it.`,
        ]);
        const { signal = new AbortController().signal } = cli.terminal;
        if (!signal.aborted) await once(signal, "abort");
      } finally {
        await explorer.close();
      }
    });
};
