// Round-trips a large project through the built command, checks what comes back, and prints times and peak memory.
// Usage: node test/bench/archive.mjs [GiB = 5]. It needs about four times that much room in the temporary folder.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createCipheriv, createHash } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const COMMAND = fileURLToPath(new URL("../../dist/cli/vss.cjs", import.meta.url));
const MIB = 1 << 20;
const LIMIT_MB = 256;
const SMALL_FILES = 2000;
const blocks = Math.round(Number(process.argv[2] ?? 5) * 1024);
const root = fs.mkdtempSync(join(tmpdir(), "vss-bench-"));
const at = (name) => join(root, name);
const overLimit = [];

/** Three blocks in four cannot be compressed, as in an installer. Version 2 differs in one block in 256. */
function blockOf(index, version) {
  const seed = Buffer.alloc(16);
  seed.writeUInt32LE(index);
  seed.writeUInt8(index % 256 === 0 ? version : 0, 4);
  const noise = createCipheriv("aes-128-ctr", seed, Buffer.alloc(16)).update(Buffer.alloc(MIB));
  return index % 4 === 3 ? Buffer.alloc(MIB, `${noise.toString("hex", 0, 500)}\n`) : noise;
}

function writeImage(version) {
  const hash = createHash("sha256");
  fs.rmSync(at("app/image.bin"), { force: true });
  const file = fs.openSync(at("app/image.bin"), "w");
  for (let index = 0; index < blocks; index++) {
    const block = blockOf(index, version);
    hash.update(block);
    fs.writeSync(file, block);
  }
  fs.closeSync(file);
  return hash.digest("hex");
}

/** Returns the SHA-256 of what the command printed. */
async function vss(label, db, args, cwd = root) {
  const started = performance.now();
  const env = { ...process.env, SSDIR: at(db), SSUSER: "bench" };
  const options = { cwd, env, stdio: ["ignore", "pipe", "inherit"] };
  const child = spawn(process.execPath, ["--require", at("peak.cjs"), COMMAND, ...args], options);
  const hash = createHash("sha256");
  child.stdout.on("data", (chunk) => hash.update(chunk));
  assert.equal((await once(child, "close"))[0], 0, `vss ${args.join(" ")} failed`);
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  const peak = Math.round((Number(fs.readFileSync(at("peak"), "utf8")) * 1024) / 1e6);
  if (label) console.log(`${label.padEnd(40)} ${seconds.padStart(7)} s ${String(peak).padStart(5)} MB`);
  if (label && peak >= LIMIT_MB) overLimit.push(label);
  return hash.digest("hex");
}

async function expectVersions(db, hashes) {
  for (const [index, expected] of hashes.entries()) {
    assert.equal(await vss("", db, ["view", "$/app/image.bin", "--at", `${index + 1}`]), expected);
  }
  const last = `$/app/small/${SMALL_FILES - 1}.txt`;
  assert.equal(
    await vss("", db, ["view", last]),
    createHash("sha256")
      .update(`${SMALL_FILES - 1}\n`)
      .digest("hex"),
  );
}

const remove = (name) => fs.rmSync(at(name), { recursive: true, force: true });

try {
  const notePeak = `require("node:fs").writeFileSync(${JSON.stringify(at("peak"))}, String(process.resourceUsage().maxRSS))`;
  fs.writeFileSync(at("peak.cjs"), `process.on("exit", () => ${notePeak});`);
  fs.mkdirSync(at("app/small"), { recursive: true });
  for (let index = 0; index < SMALL_FILES; index++) fs.writeFileSync(at(`app/small/${index}.txt`), `${index}\n`);
  console.log(`A file of ${blocks} MiB with 2 versions, and ${SMALL_FILES} small files. Node ${process.version}.`);
  for (const db of ["db", "other"]) await vss("", db, ["init", db]);
  const hashes = [writeImage(1)];
  await vss("", "db", ["add", "app", "-R"]);
  hashes.push(writeImage(2));
  await vss("", "db", ["checkin", "--all"], at("app"));
  remove("app");

  await vss("first backup", "db", ["backup", "copy"]);
  await vss("", "db", ["label", "$/app", "1.0"]);
  await vss("repeat backup, after a label", "db", ["backup", "copy"]);
  await expectVersions("copy", hashes);
  remove("copy");

  await vss("archive --delete, with its read-back", "db", ["archive", "$/app", "app.tgz", "--delete"]);
  console.log(`The archive has ${Math.round(fs.statSync(at("app.tgz")).size / MIB)} MiB.`);
  await vss("restore into another database", "other", ["restore", "app.tgz"]);
  await expectVersions("other", hashes);
  await vss("", "other", ["analyze"]);
  assert.deepEqual(overLimit, [], `over ${LIMIT_MB} MB`);
  console.log("Every version came back exactly, and Analyze found no error.");
} finally {
  fs.rmSync(root, { recursive: true, force: true });
}
