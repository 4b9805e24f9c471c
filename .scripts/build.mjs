// Builds dist/: the command as one bundle, since loading many modules would take longer than most commands do,
// and with --library also the library with its declarations.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build, buildSync } from "esbuild";
import { warmUp } from "./warm-up.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
process.chdir(root);
const withLibrary = process.argv.includes("--library");
rmSync(withLibrary ? "dist" : "dist/cli", { recursive: true, force: true });

const forNode = { bundle: true, platform: "node", target: "node20", format: "cjs", logLevel: "warning" };

/** What some libraries would load at every start, and vss never uses. */
const lighterStart = {
  name: "lighter-start",
  setup({ onResolve }) {
    const from =
      (library, found) =>
      ({ importer }) =>
        importer.replaceAll("\\", "/").includes(`node_modules/${library}/`) ? found : undefined;
    onResolve(
      { filter: /^node:child_process$/ },
      from("commander", { path: resolve(".scripts/lazy-child-process.cjs") }),
    );
    onResolve({ filter: /^assert$/ }, from("signal-exit", { path: resolve(".scripts/lazy-assert.cjs") }));
    // The lock is given our own file system.
    onResolve({ filter: /^graceful-fs$/ }, from("proper-lockfile", { path: "node:fs", external: true }));
  },
};

/** Returns the bundle's text. */
async function bundle(entry, name) {
  const outfile = `dist/cli/${name}.cjs`;
  await build({
    ...forNode,
    entryPoints: [entry],
    outfile,
    minify: !process.env.VSS_DEBUG,
    banner: { js: '"use strict";const importMetaUrl = __filename;' },
    define: { "import.meta.url": "importMetaUrl" },
    supported: { "dynamic-import": false },
    // Large and seldom needed, so it is loaded from node_modules when it is.
    external: ["tar"],
    plugins: [lighterStart],
  });
  // The launcher reads it as one byte for each character. esbuild leaves comments and regular expressions unescaped.
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const text = readFileSync(outfile, "utf8").replace(/[\u0080-\uffff]/g, escaped);
  writeFileSync(outfile, text);
  return text;
}

const program = await bundle("cli/main.ts", "program");
// The explorer's server is apart, so that no other command has to load it.
await bundle("cli/explorer/server.ts", "explorer/server");
buildSync({
  ...forNode,
  entryPoints: ["cli/launch.ts"],
  outfile: "dist/cli/vss.cjs",
  banner: { js: "#!/usr/bin/env node" },
  define: {
    BUILD: JSON.stringify(createHash("sha256").update(program).digest("hex").slice(0, 12)),
  },
});
for (const entry of ["analyze/passes/read-worker.ts", "vss/workspace/files/file-worker.ts"])
  await bundle(entry, basename(entry, ".ts"));
chmodSync("dist/cli/vss.cjs", 0o755);
warmUp();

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
