// The `vss` executable. Compiling the program would take longer than most commands do, so V8's compiled form of it is
// kept beside it, for each version of Node that has been able to write there. Without that, vss only starts slower.
import type * as Crypto from "node:crypto";
import { closeSync, lstatSync, openSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type * as V8 from "node:v8";
import { Script } from "node:vm";
import { crc32 } from "node:zlib";

// The build puts this in: a hash of the program.
declare const BUILD: string;

const program = join(dirname(__filename), "program.cjs");
const cacheName = `program-${BUILD}-${process.version}-${process.platform}-${process.arch}.cache`;
const cache = join(dirname(__filename), cacheName);

/** V8 runs a cache without checking its bytes, so the file ends in a checksum of its name and of all before. */
const CHECKSUM_BYTES = 4;

function checksum(code: Buffer): number {
  // zlib.crc32 is faster, but arrived only in Node 20.15.
  if (typeof crc32 === "function") return crc32(code, crc32(cacheName));
  const { createHash }: typeof Crypto = require("node:crypto");
  return createHash("sha256").update(cacheName).update(code).digest().readUInt32LE();
}

function readCache(): Buffer | undefined {
  try {
    // Reading a pipe would wait for ever.
    if (!statSync(cache).isFile()) return undefined;
    const bytes = readFileSync(cache);
    const code = bytes.subarray(0, -CHECKSUM_BYTES);
    return bytes.readUInt32LE(code.length) === checksum(code) ? code : undefined;
  } catch {
    return undefined;
  }
}

function writeCache(script: Script): void {
  const temporary = `${cache}.${process.pid}`;
  // This comes first, so that no work is done where nothing can be written.
  closeSync(openSync(temporary, "w"));
  try {
    const code = script.createCachedData();
    const bytes = Buffer.concat([code], code.length + CHECKSUM_BYTES);
    bytes.writeUInt32LE(checksum(code), code.length);
    writeFileSync(temporary, bytes);
    // A rename cannot replace a folder, and what a folder holds is not ours to delete.
    if (lstatSync(cache, { throwIfNoEntry: false })?.isDirectory()) renameSync(cache, `${temporary}.folder`);
    renameSync(temporary, cache);
  } finally {
    rmSync(temporary, { force: true });
  }
}

const cachedData = readCache();
const source = `(function (require, __filename) {${readFileSync(program, "latin1")}\n})`;
const script = new Script(source, { filename: program, cachedData });

// V8 rejects code that was cached under other flags. Only a run with none replaces it, or two kinds would take turns.
const isOutdated = script.cachedDataRejected && process.execArgv.length === 0 && !process.env.NODE_OPTIONS;

// The cache holds the functions that have run, so the build adds to it with each everyday command.
if (!cachedData || isOutdated || process.env.VSS_WARM_UP) {
  const { cachedDataVersionTag }: typeof V8 = require("node:v8");
  const usualFlags = cachedDataVersionTag();
  process.once("exit", () => {
    // Code that is cached under other flags would be refused at the next start.
    if (cachedDataVersionTag() !== usualFlags) return;
    try {
      writeCache(script);
    } catch {
      // It is installed where this user cannot write.
    }
  });
}
script.runInThisContext()(require, program);
