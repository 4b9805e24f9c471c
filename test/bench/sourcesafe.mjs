// Builds a Microsoft-format database, then times `vss import` and `vss export-git` on it and checks what they made.
//   npm run build && node test/bench/sourcesafe.mjs [FILES [VERSIONS [KIB_A_VERSION]]]
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { buildSync } from "esbuild";

const [files = 19_000, versions = 148_000, kib = 2] = process.argv.slice(2).map(Number);
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const root = fs.mkdtempSync(join(tmpdir(), "vss-bench-"));
const [source, db, repo] = ["old", "db", "git"].map((name) => join(root, name));

/** Runs the built command, and prints its time and its peak memory, without git's. */
function vss(...args) {
  const peak = 'process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS))';
  const command = [
    "--import",
    `data:text/javascript,${peak}`,
    here("../../dist/cli/vss.cjs"),
    ...args,
    "--db",
    db,
    "--json",
  ];
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { encoding: "utf8", maxBuffer: 1 << 28 });
  assert.equal(status, 0, stderr);
  const [seconds, mebibytes] = [(performance.now() - started) / 1000, /peak (\d+)/.exec(stderr)[1] / 1024];
  console.log(`${args[0].padEnd(12)}${seconds.toFixed(1).padStart(6)} s ${mebibytes.toFixed(0).padStart(6)} MiB`);
  return JSON.parse(stdout);
}

const git = (...args) => execFileSync("git", args, { cwd: repo, encoding: "utf8", maxBuffer: 1 << 28 });

try {
  const bundle = join(root, "large.cjs");
  const entryPoints = [here("../support/sourcesafe/large.ts")];
  const define = { "import.meta.url": JSON.stringify(import.meta.url) };
  buildSync({ entryPoints, outfile: bundle, bundle: true, platform: "node", define });
  // In a process of its own, since a child's peak memory starts from its parent's.
  const build = `require(${JSON.stringify(bundle)}).largeDatabase(${files}, ${versions}, ${kib}).write(${JSON.stringify(source)})`;
  execFileSync(process.execPath, ["-e", build]);
  const { largeContent, largePath } = (await import(pathToFileURL(bundle))).default;
  console.log(`${files} files, ${versions} versions of ${kib} KiB`);

  const { counts } = vss("import", source);
  assert.deepEqual([counts.files, counts.versions, counts.readBack], [files, versions, versions]);
  const { commits } = vss("export-git", "$/", repo);
  assert.equal(vss("export-git", "$/", repo).commits, 0);
  assert.deepEqual(vss("analyze").findings, []);

  git("fsck", "--strict");
  assert.equal(Number(git("rev-list", "--count", "main")), commits);
  for (let file = 0; file < files; file++) {
    const newest = Math.ceil((versions - file) / files);
    assert.ok(fs.readFileSync(join(repo, largePath(file).slice(2)), "latin1") === largeContent(file, newest, kib));
  }
  const changed = git("log", "--format=", "--name-only", "--no-renames").split("\n").filter(Boolean);
  assert.equal(changed.length, versions);
  console.log(`${counts.changes} changes, ${commits} commits: all checked.`);
} finally {
  fs.rmSync(root, { recursive: true, force: true });
}
