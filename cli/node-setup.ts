// How the command sets up Node for its work. A program that uses the library makes these choices itself.
import { createRequire } from "node:module";
import type * as V8 from "node:v8";

const LONG_FROM_MS = 50;

/**
 * The optimising compiler would take a whole core for most of a short run, to speed up code that is nearly done.
 * A worker or the disk's flushes have better use for it. Flags differ between versions of V8, and these are Node 20's.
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

  // Either is heard at the first pause, by when Node's modules have been loaded: new flags would slow that down.
  // They would also keep the build from caching the compiled code.
  if (!process.versions.v8.startsWith("11.3.") || process.env.VSS_WARM_UP) return;
  process.once("worker", calmCompiler);
  if (/^(add|checkin)$/.test(args[0] ?? "") && !isBrief) setTimeout(calmCompiler, LONG_FROM_MS).unref();
}
