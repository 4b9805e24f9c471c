import { run } from "./run.js";
import { processTerminal } from "./terminal.js";

// Flushes that wait side by side finish together. The pool reads this when it is first used.
process.env.UV_THREADPOOL_SIZE ??= "32";

// Commands read many small files, and a buffer cut from a pool costs far less than one of its own.
Buffer.poolSize = 128 << 10;

// The first signal lets the command stop at a safe point and tidy up. A second one ends it at once, which is safe too.
const cancel = new AbortController();
for (const signal of ["SIGINT", "SIGTERM"])
  process.on(signal, () => (cancel.signal.aborted ? process.exit(100) : cancel.abort()));

run(process.argv.slice(2), processTerminal(cancel.signal)).then((status) => {
  process.exitCode ||= status;
});
