// `npm run test:shares`: runs the built library and command on real SMB and NFS mounts, in a guest. See README.md.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { buildSync } from "esbuild";
import { KINDS, SCENARIOS, selectCases } from "./cases.mjs";

const root = fileURLToPath(new URL("../..", import.meta.url));
const guest = join(root, "test/shares/guest");

const USAGE = `Usage: npm run test:shares -- [KIND...] [SCENARIO...] [--project DIR] [--seed N]
Kinds: ${KINDS.join(" ")}
Scenarios: ${Object.keys(SCENARIOS).join(" ")}`;

function refuse(why) {
  console.error(`${why}\n${USAGE}`);
  process.exit(2);
}

function readArguments() {
  const options = { project: { type: "string", default: root }, seed: { type: "string", default: "1" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const unknown = positionals.find((word) => !KINDS.includes(word) && !Object.hasOwn(SCENARIOS, word));
  if (unknown) throw new Error(`${unknown} is neither a kind nor a scenario.`);
  if (!/^\d+$/.test(values.seed)) throw new Error("The seed must be a whole number.");
  const project = resolve(process.env.INIT_CWD ?? ".", values.project);
  if (!fs.existsSync(join(project, "dist/lib/vss/index.js"))) throw new Error(`${project} holds no build of vss.`);
  const cases = selectCases(positionals);
  if (cases.length === 0) throw new Error("That scenario does not run on that kind.");
  return { cases, project, seed: Number(values.seed) };
}

function obstacle() {
  if (process.platform !== "linux" || !fs.existsSync("/etc/debian_version")) return "it needs Debian";
  if (process.getuid() !== 0) return "it needs root";
  const isInstalled = (name) => /^Status: install ok installed$/m.test(spawnSync("dpkg", ["-s", name]).stdout ?? "");
  const packages = fs.readFileSync(join(guest, "packages.txt"), "utf8").trim().split("\n");
  const missing = packages.filter((name) => !isInstalled(name));
  return missing.length > 0 && `it needs \`apt-get install --no-install-recommends ${missing.join(" ")}\``;
}

/** The library as one file, for worker processes: in the guest its hundreds of modules take seconds to load. */
function bundleLibrary(project, outfile) {
  const contents = `export * as vss from "./vss/index.js"; export { analyze, release } from "./analyze/index.js";`;
  buildSync({
    stdin: { contents, resolveDir: join(project, "dist/lib") },
    banner: { js: `const require = (await import("node:module")).createRequire(import.meta.url);` },
    bundle: true,
    platform: "node",
    format: "esm",
    outfile,
  });
}

/** The guest gets copies: it cannot see all of the host's folders, and its accounts may not be allowed into them. */
function pack(box, project) {
  const { packages } = JSON.parse(fs.readFileSync(join(project, "package-lock.json"), "utf8"));
  const dependencies = Object.keys(packages).filter(
    (path) => path && !packages[path].dev && fs.existsSync(join(project, path)),
  );
  const append = (from, to, paths) =>
    execFileSync("tar", [
      "-rhf",
      join(box, "files.tar"),
      "--mode=a+rX",
      `--transform=s,^,${to}/,`,
      "-C",
      from,
      ...paths,
    ]);
  append(project, "product", ["package.json", "dist", ...dependencies]);
  bundleLibrary(project, join(box, "bundled.mjs"));
  append(box, "product", ["bundled.mjs"]);
  append(root, "rig", ["test/shares"]);
  fs.copyFileSync(process.execPath, join(box, "node"));
}

/** The number of cases that passed. One that the guest never reached has not. */
async function runInGuest({ cases, project, seed }) {
  // Not the system's temporary folder, which may be one that the guest covers.
  const box = fs.mkdtempSync("/tmp/vss-shares-");
  try {
    pack(box, project);
    fs.writeFileSync(join(box, "plan.json"), JSON.stringify({ cases, seed }));
    const child = spawn(join(guest, "boot"), [box], { stdio: ["ignore", "pipe", "inherit"] });
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => child.kill());
    let passed = 0;
    for await (const line of createInterface({ input: child.stdout })) {
      console.log(line);
      if (line.startsWith("ok ")) passed++;
    }
    return passed;
  } finally {
    fs.rmSync(box, { recursive: true, force: true, maxRetries: 5 });
  }
}

let plan;
try {
  plan = readArguments();
} catch (error) {
  refuse(error.message);
}
const why = obstacle();
if (why) console.log(`The tests on real shares cannot run here: ${why}.${process.env.CI ? "" : " They are skipped."}`);
const passed = why ? 0 : await runInGuest(plan);
const failed = why && !process.env.CI ? 0 : plan.cases.length - passed;
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
