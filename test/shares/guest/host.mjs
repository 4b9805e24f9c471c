// Runs on the host: boots the guest with a build of vss in it, for the tests and for the benchmark.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const root = fileURLToPath(new URL("../../..", import.meta.url));
const guest = join(root, "test/shares/guest");
const SIGNALS = ["SIGINT", "SIGTERM"];

/** Why the guest cannot be booted here, or false. */
export function obstacle(morePackages = []) {
  if (process.platform !== "linux" || !fs.existsSync("/etc/debian_version")) return "it needs Debian";
  if (process.getuid() !== 0) return "it needs root";
  const isInstalled = (name) => /^Status: install ok installed$/m.test(spawnSync("dpkg", ["-s", name]).stdout ?? "");
  const packages = fs.readFileSync(join(guest, "packages.txt"), "utf8").trim().split("\n");
  const missing = [...packages, ...morePackages].filter((name) => !isInstalled(name));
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
  append(root, "rig", ["test/shares", "test/bench"]);
  fs.copyFileSync(process.execPath, join(box, "node"));
}

/** Gives the lines that `script`, a path in this checkout, prints in the guest. Its argument is a file of `plan`. */
export async function* runInGuest({ project, script, plan }) {
  // Not the system's temporary folder, which may be one that the guest covers.
  const box = fs.mkdtempSync("/tmp/vss-shares-");
  try {
    pack(box, project);
    fs.writeFileSync(join(box, "script"), script);
    fs.writeFileSync(join(box, "plan.json"), JSON.stringify(plan));
    const child = spawn(join(guest, "boot"), [box], { stdio: ["ignore", "pipe", "inherit"] });
    const stop = () => child.kill();
    for (const signal of SIGNALS) process.once(signal, stop);
    try {
      yield* createInterface({ input: child.stdout });
    } finally {
      for (const signal of SIGNALS) process.off(signal, stop);
      stop();
    }
  } finally {
    fs.rmSync(box, { recursive: true, force: true, maxRetries: 5 });
  }
}
