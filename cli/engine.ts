// How the command sets up Node for its work. A program that uses the library makes these choices itself.
import { createRequire } from "node:module";
import type * as V8 from "node:v8";

/**
 * The optimising compiler would take a whole core for most of a short run, to speed up code that is nearly done.
 * With a second thread that core has better work. Flags differ between versions of V8, and these are Node 20's.
 */
function calmCompiler(): void {
  const { setFlagsFromString }: typeof V8 = createRequire(import.meta.url)("node:v8");
  setFlagsFromString("--interrupt-budget=2000000");
}

export function setUpEngine(args: readonly string[]): void {
  // Flushes that wait side by side finish together. The pool reads this when it is first used, and then starts
  // every thread, which a command on a few files would notice.
  const isBrief = /^check(in|out)$/.test(args[0] ?? "") && !args.some((arg) => /^(--all|--recursive|-R)$/i.test(arg));
  // These read or write every file of a tree, and the scheduler may have 64 calls in flight for them.
  const isTransfer = /^(backup|archive|restore|release)$/.test(args[0] ?? "");
  process.env.UV_THREADPOOL_SIZE ??= isBrief ? "8" : isTransfer ? "64" : "32";

  // Commands read many small files, and a buffer cut from a pool costs far less than one of its own.
  Buffer.poolSize = 128 << 10;

  // This is heard at the first pause, by when the thread has loaded Node's modules: new flags would slow that down.
  if (process.versions.v8.startsWith("11.3.")) process.once("worker", calmCompiler);
}
