// Installs the locked dependencies when they are missing or older than the lock file,
// so that `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const modified = (path) => statSync(`${root}/${path}`, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// For `npm install -g git+...`, npm links the package to its temporary clone, deletes that, and reports success.
const { _PACOTE_NO_PREPARE_: isFromGit, npm_config_global, npm_config_install_links } = process.env;
if (isFromGit && npm_config_global === "true" && npm_config_install_links !== "true") {
  console.error("npm cannot install vss globally from git like this. Add --install-links to the command.");
  process.exit(1);
}

const hasTools = modified("node_modules/esbuild/package.json") > 0;
if (!hasTools || modified("node_modules/.package-lock.json") + 5000 < modified("package-lock.json")) {
  // `npm install -g git+...` passes its own settings down, which would send this install to the global folder.
  const inherited = /^npm_config_(global|location|prefix|omit|dry_run)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
  const { status } = spawnSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", {
    cwd: root,
    env,
    shell: true,
    stdio: ["ignore", 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}
