// A 5 GiB file, and a 5 GB database, each beside the plain work that cannot be avoided.
import assert from "node:assert/strict";
import { createCipheriv } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import * as bench from "./measure.mjs";

const GIB = Number(process.env.BENCH_GIB ?? 5);
const MIB = 1 << 20;

/** Content that does not compress and is the same in every run. */
function writeNoise(path, mebibytes, seed) {
  const cipher = createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.from(String(seed).padEnd(16)));
  const [file, zeros] = [fs.openSync(path, "w"), Buffer.alloc(MIB)];
  for (let block = 0; block < mebibytes; block++) fs.writeSync(file, cipher.update(zeros));
  fs.closeSync(file);
}

function overwrite(path, text, positions) {
  fs.chmodSync(path, 0o644);
  const file = fs.openSync(path, "r+");
  for (const position of positions) fs.writeSync(file, text, position);
  fs.closeSync(file);
}

/** OpenSSL's SHA-256 uses the processor's instructions, as ours does, so it is the harder yardstick. */
const HASH = bench.isInstalled("openssl") ? "openssl dgst -sha256 -r" : "sha256sum";
const shell = (script, cwd) => bench.run(["sh", "-c", script], { cwd });
const hashOf = (path) => String(shell(`${HASH} < ${JSON.stringify(path)}`).stdout).slice(0, 64);

function hugeRound() {
  const top = bench.freshFolder("huge");
  const file = join(bench.freshFolder("huge", "work"), "disk.img");
  const timed = (...args) => {
    bench.settleDisk();
    return bench.vss([...args, "--db", "db"], { cwd: top });
  };
  writeNoise(file, GIB * 1024, 1);
  bench.settleDisk();
  const plain = shell(`cp --reflink=never work/disk.img copy && ${HASH} copy`, top);
  fs.rmSync(join(top, "copy"));
  const first = String(plain.stdout).slice(0, 64);
  bench.vss(["init", "db"], { cwd: top });
  const add = timed("add", "work");
  timed("checkout", "$/work/disk.img");
  overwrite(file, "edit", [100, (GIB * 2 ** 30) / 2, GIB * 2 ** 30 - 4]);
  const checkin = timed("checkin", "$/work/disk.img");
  const second = hashOf(file);
  fs.rmSync(file);
  const get = (version, expected) => {
    const result = timed("get", "$/work/disk.img", "--at", version, "--into", "got");
    assert.equal(hashOf(join(top, "got/disk.img")), expected);
    bench.removeFolder(join(top, "got"));
    return result;
  };
  const results = {
    plain,
    add,
    "check-in": checkin,
    "get, newest": get("2", second),
    "get, version 1": get("1", first),
    "Analyze, both versions": timed("analyze"),
  };
  bench.removeFolder(top);
  return results;
}

export function hugeFile() {
  const rounds = Array.from({ length: bench.RUNS }, hugeRound);
  const [[, plain], ...jobs] = Object.keys(rounds[0]).map((job) => [
    job,
    bench.median(rounds.map((round) => round[job])),
  ]);
  const rows = jobs.map(([job, result]) => [
    job,
    bench.showTime(result),
    bench.against(result, plain, bench.showTime(plain), 3),
    `${bench.showMemory(result)}: ${result.megabytes < 256 ? "met" : "**missed**"}`,
  ]);
  bench.printTable(
    `One file of ${GIB} GiB, beside copying it and taking its SHA-256`,
    ["work", "vss", "target", "peak memory (under 256 MB)"],
    rows,
  );
}

/** Installers of 1 to 19 MiB, one in five of them with a second version. */
export function hugeDatabase() {
  const top = bench.freshFolder("huge");
  const work = bench.freshFolder("huge", "work");
  const count = Math.ceil((GIB * 1e9) / (10 * MIB) / 19) * 19;
  for (let index = 0; index < count; index++) writeNoise(join(work, `${index}.msi`), 1 + (index % 19), index);
  bench.vss(["init", "db"], { cwd: top });
  bench.vss(["add", "work", "--db", "db"], { cwd: top });
  for (let index = 0; index < count; index += 5) overwrite(join(work, `${index}.msi`), "edit", [1000]);
  bench.vss(["checkin", "--all"], { cwd: work });
  bench.removeFolder(work);
  bench.settleDisk();
  const { plain, ours } = bench.inTurns({
    plain: () => shell(`find db/data -type f -exec ${HASH} {} + > /dev/null`, top),
    ours: () => bench.vss(["analyze", "db"], { cwd: top }),
  });
  const row = [
    `${(bench.sizeOf(join(top, "db")).bytes / 1e9).toFixed(1)} GB in ${count} files`,
    bench.showTime(ours),
    bench.against(ours, plain, bench.showTime(plain), 2),
    bench.showMemory(ours),
  ];
  bench.printTable(
    "Analyze of a large database, beside reading and hashing it",
    ["database", "vss", "target", "peak memory"],
    [row],
  );
  bench.removeFolder(top);
}
