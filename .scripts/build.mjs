// Builds dist/: the command as one bundle, since loading many modules would take longer than most commands do,
// and with --library also the library with its declarations.
import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
process.chdir(root);
const withLibrary = process.argv.includes("--library");
rmSync(withLibrary ? "dist" : "dist/cli", { recursive: true, force: true });

buildSync({
  // The explorer's server is apart, so that no other command has to parse it.
  entryPoints: { vss: "cli/main.ts", "explorer/server": "cli/explorer/server.ts" },
  outdir: "dist/cli",
  outExtension: { ".js": ".cjs" },
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  banner: { js: '#!/usr/bin/env node\n"use strict";const importMetaUrl = __filename;' },
  define: { "import.meta.url": "importMetaUrl" },
  supported: { "dynamic-import": false },
  // Large and seldom needed, so these are loaded from node_modules when they are.
  external: ["tar"],
  logLevel: "warning",
});
chmodSync("dist/cli/vss.cjs", 0o755);

// The explorer's page, in files of its own that only `vss explorer` reads.
buildSync({
  entryPoints: ["page.tsx", "page.css", "index.html", "icon.svg"].map((file) => `cli/explorer/page/${file}`),
  outdir: "dist/cli/explorer",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  loader: { ".html": "copy", ".svg": "copy" },
  banner: { js: `/*! Includes Preact.\n\n${readFileSync("node_modules/preact/LICENSE", "utf8")}*/` },
  logLevel: "warning",
});

if (withLibrary) {
  const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json"], {
    stdio: ["ignore", 2, 2],
  });
  process.exitCode = status ?? 1;
}
