// The `vss` executable. Compiling the program would take longer than most commands do, so V8's compiled form of it is
// kept beside it, for each version of Node that has been able to write there. Without that, vss only starts slower.
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type * as V8 from "node:v8";
import { Script } from "node:vm";

// The build puts these in: a hash of the program, and the commands that the smaller program holds.
declare const BUILD: string;
declare const EVERYDAY: readonly string[];

const name = EVERYDAY.includes(process.argv[2] ?? "") ? "everyday" : "program";
const program = join(dirname(__filename), `${name}.cjs`);
const cache = join(
  dirname(__filename),
  `${name}-${BUILD}-${process.version}-${process.platform}-${process.arch}.cache`,
);

function readCache(): Buffer | undefined {
  try {
    return readFileSync(cache);
  } catch {
    return undefined;
  }
}

const cachedData = readCache();
const source = `(function (require, __filename) {${readFileSync(program, "latin1")}\n})`;
const script = new Script(source, { filename: program, cachedData });

// The cache holds the functions that have run, so the build adds to it with each everyday command.
if (!cachedData || process.env.VSS_WARM_UP) {
  const { cachedDataVersionTag }: typeof V8 = require("node:v8");
  const usualFlags = cachedDataVersionTag();
  process.once("exit", () => {
    // Code that is cached under other flags would be refused at every later start.
    if (cachedDataVersionTag() !== usualFlags) return;
    try {
      writeFileSync(`${cache}.${process.pid}`, script.createCachedData(), { flush: true });
      renameSync(`${cache}.${process.pid}`, cache);
    } catch {
      // It is installed where this user cannot write.
    }
  });
}
script.runInThisContext()(require, program);
