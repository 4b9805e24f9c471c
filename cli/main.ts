import { processTerminal } from "./invocation/terminal.js";
import { setUpEngine } from "./node-setup.js";
import { run } from "./run.js";

setUpEngine(process.argv.slice(2));

// The first signal lets the command stop at a safe point and tidy up. A second one ends it at once, which is safe too.
const cancel = new AbortController();
for (const signal of ["SIGINT", "SIGTERM"])
  process.on(signal, () => (cancel.signal.aborted ? process.exit(100) : cancel.abort()));

run(process.argv.slice(2), processTerminal(cancel.signal)).then((status) => {
  process.exitCode ||= status;
  // Once all output has gone, there is no need to take the heap apart.
  process.once("beforeExit", () => process.exit());
});
