// Timing, memory and inputs for the benchmarks.
import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const given = (path) => path && resolve(process.env.INIT_CWD ?? ".", path);

export const PROJECT = given(process.env.BENCH_PROJECT) ?? fileURLToPath(new URL("../..", import.meta.url));
export const VSS = [process.execPath, join(PROJECT, "dist/cli/vss.cjs")];
const TOP = given(process.env.BENCH_DIR) ?? join(tmpdir(), "vss-bench");

export function numberSetting(variable, usual, least = 1) {
  const value = Number(process.env[variable] ?? usual);
  if (!Number.isInteger(value) || value < least) throw new Error(`${variable} must be a whole number from ${least}.`);
  return value;
}

/** Those of `all` that the variable names, with commas between them. */
export function chosen(variable, all, usual = all) {
  const names = process.env[variable]?.split(",") ?? usual;
  const unknown = names.find((name) => !all.includes(name));
  if (unknown !== undefined) throw new Error(`${variable} names "${unknown}". It takes ${all.join(", ")}.`);
  return all.filter((name) => names.includes(name));
}

export const RUNS = numberSetting("BENCH_RUNS", 5);

// Only npm gets it: it would add over 100 ms to every start of Node.
const CERTIFICATES = process.env.NODE_EXTRA_CA_CERTS;
delete process.env.NODE_EXTRA_CA_CERTS;
for (const name of ["SSDIR", "SSPWD"]) delete process.env[name];
Object.assign(process.env, { SSUSER: "bench", USER: "bench", VSS_KEY: join(TOP, "key.pem"), FOSSIL_HOME: TOP });

process.env.XDG_CACHE_HOME = freshFolder("cache");

export const isInstalled = (program) =>
  process.env.PATH.split(delimiter).some((folder) => fs.existsSync(join(folder, program)));
const hasGnuTime = process.platform === "linux" && fs.existsSync("/usr/bin/time");

/** Runs one process to its end. Gives its seconds, its peak memory in MB where GNU time can tell, and its output. */
export function run(command, { cwd, allow = [0], input, env } = {}) {
  const memoryFile = join(TOP, "memory");
  const [program, ...args] = hasGnuTime ? ["/usr/bin/time", "-q", "-f", "%M", "-o", memoryFile, ...command] : command;
  const options = { cwd, input, env: { ...process.env, ...env }, maxBuffer: 1 << 30 };
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(program, args, options);
  const seconds = (performance.now() - started) / 1000;
  if (!allow.includes(status)) throw new Error(`${command.join(" ")} exited with ${status}:\n${stderr}${stdout}`);
  return {
    seconds,
    megabytes: hasGnuTime ? (Number(fs.readFileSync(memoryFile, "utf8")) * 1024) / 1e6 : Number.NaN,
    stdout,
  };
}

export const vss = (args, options) => run([...VSS, ...args], options);

export function total(results) {
  return {
    seconds: results.reduce((sum, { seconds }) => sum + seconds, 0),
    megabytes: Math.max(...results.map(({ megabytes }) => megabytes)),
  };
}

/** The median time, and the highest peak. */
export function median(results) {
  const sorted = results.map(({ seconds }) => seconds).sort((a, b) => a - b);
  return { ...total(results), seconds: sorted[sorted.length >> 1] };
}

/** Runs each job in turn, round after round, so that a change in the machine's mood hits them all alike. */
export function inTurns(jobs, runs = RUNS) {
  const results = Object.fromEntries(Object.keys(jobs).map((name) => [name, []]));
  for (let round = 0; round < runs; round++)
    for (const [name, job] of Object.entries(jobs)) results[name].push(job(round));
  return Object.fromEntries(Object.entries(results).map(([name, all]) => [name, median(all)]));
}

/** So that nobody's timed flush has to write out what came before it. */
export function settleDisk() {
  if (process.platform !== "win32") execFileSync("sync");
}

export function removeFolder(...paths) {
  // A disk that discards freed blocks makes each removal wait, so many at once end sooner.
  const script = 'find "$@" -type f -print0 | xargs -0 -P 16 -n 400 rm -f';
  if (process.platform === "linux" && paths.length > 0) spawnSync("sh", ["-c", script, "sh", ...paths]);
  for (const path of paths) fs.rmSync(path, { recursive: true, force: true });
}

export function freshFolder(...names) {
  const folder = join(TOP, ...names);
  removeFolder(folder);
  fs.mkdirSync(folder, { recursive: true });
  return folder;
}

/** The tarball of an npm package, fetched once. */
export function tarball(spec) {
  const folder = join(TOP, "inputs", spec.replace(/\W/g, "_"));
  fs.mkdirSync(folder, { recursive: true });
  if (fs.readdirSync(folder).length === 0) {
    execFileSync("npm", ["pack", spec, "--silent"], {
      cwd: folder,
      env: { ...process.env, NODE_EXTRA_CA_CERTS: CERTIFICATES },
      shell: process.platform === "win32",
    });
  }
  return join(folder, fs.readdirSync(folder)[0]);
}

const OWN_STATE = new Set([".vss", ".git", ".svn", ".fslckout"]);

/** Replaces all that a working folder holds, but for the tools' own state, as a vendor drop does. */
export function unpack(file, folder) {
  removeFolder(...fs.readdirSync(folder).flatMap((name) => (OWN_STATE.has(name) ? [] : [join(folder, name)])));
  execFileSync("tar", ["-xzf", file, "--strip-components=1", "--no-same-owner", "-C", folder]);
}

/** One hash over every path and its content. */
export function treeHash(folder, hash = createHash("sha256"), prefix = "") {
  for (const name of fs
    .readdirSync(folder)
    .filter((one) => !OWN_STATE.has(one))
    .sort()) {
    const path = join(folder, name);
    if (fs.statSync(path).isDirectory()) treeHash(path, hash, `${prefix}${name}/`);
    else hash.update(`${prefix}${name}\0${fs.statSync(path).size}\0`).update(fs.readFileSync(path));
  }
  return prefix === "" ? hash.digest("hex") : undefined;
}

export function sizeOf(path) {
  const stats = fs.statSync(path);
  const inside = stats.isDirectory() ? fs.readdirSync(path).map((name) => sizeOf(join(path, name))) : [];
  const own = { bytes: stats.isDirectory() ? 0 : stats.size, blocks: stats.blocks * 512 };
  return inside.reduce((sum, { bytes, blocks }) => ({ bytes: sum.bytes + bytes, blocks: sum.blocks + blocks }), own);
}

export const showTime = ({ seconds }) =>
  seconds < 0.995 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;
export const showMemory = ({ megabytes }) => (Number.isNaN(megabytes) ? "not measured" : `${Math.round(megabytes)} MB`);
export const showSize = (bytes) => `${(bytes / 1e6).toFixed(bytes < 1e7 ? 2 : 1)} MB`;
export const showRuns = (runs) => (runs === 1 ? "single runs" : `medians of ${runs} runs`);
export const verdict = (isMet) => (isMet ? "met" : "**missed**");

/** "0.82 × git (target 1.0): met" */
export function against(measured, reference, name, limit) {
  const ratio = measured.seconds / reference.seconds;
  return `${ratio.toFixed(2)} × ${name} (at most ${limit}): ${verdict(ratio <= limit)}`;
}

export function printTable(title, head, rows) {
  const line = (cells) => `| ${cells.join(" | ")} |`;
  console.log([`\n### ${title}\n`, line(head), line(head.map(() => "---")), ...rows.map(line)].join("\n"));
}
