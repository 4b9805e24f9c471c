import { once } from "node:events";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { InvalidArgumentError } from "commander";
import { codeOf, messageOf, VssError } from "../../../vss/base/errors.js";
import { openDatabase } from "../../../vss/workspace/open-database.js";
import type { Explorer, ExplorerOptions } from "../../explorer/server.js";
import { type Define, examples, wholeNumber } from "../../invocation/options.js";

function portNumber(written: string): number {
  const port = wholeNumber(written);
  if (port > 65535) throw new InvalidArgumentError("It must be at most 65535.");
  return port;
}

/** The server is a bundle of its own, with its own copy of the library, so only plain data is handed to it. */
async function start(folder: string, options: Omit<ExplorerOptions, "assetFolder">): Promise<Explorer> {
  const load = createRequire(import.meta.url);
  const assetFolder = join(dirname(load.resolve("vss/package.json")), "dist/cli/explorer");
  const server: typeof import("../../explorer/server.js") = load(join(assetFolder, "server.cjs"));
  try {
    return await server.startExplorer(folder, { ...options, assetFolder });
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error && error.syscall === "listen")) throw error;
    const why = codeOf(error) === "EADDRINUSE" ? "another program has it" : messageOf(error);
    const hint = "Give another --port, or none to take a free one.";
    throw new VssError("PORT_UNAVAILABLE", `Cannot listen on port ${options.port ?? 0}: ${why}.`, { hint });
  }
}

export const define: Define = (command, cli) => {
  command
    .option("--port <number>", "the port on 127.0.0.1 (default: a free one)", portNumber)
    .addHelpText("after", examples("vss explorer --db /srv/vss", "vss explorer --port 8600 --user ann"))
    .action(async ({ port }: { port?: number }) => {
      const [login, db] = await cli.loggedIn(async (as) => [as, await openDatabase(cli.databasePath, as)] as const);
      cli.noteRunning();
      const explorer = await start(db.folder, { login, port, onFault: (message) => cli.warn(message) });
      try {
        await cli.print({ url: explorer.url }, () => [
          explorer.url,
          `Showing ${db.folder} as ${db.user}, read-only. Keep the address to yourself. Ctrl-C ends it.`,
        ]);
        const { signal = new AbortController().signal } = cli.terminal;
        if (!signal.aborted) await once(signal, "abort");
      } finally {
        await explorer.close();
      }
    });
};
