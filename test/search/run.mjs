// Runs the search from the command line: `node test/search/run.mjs --help`. Node 20 needs its TypeScript bundled first.
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { compileFunction } from "node:vm";
import { buildSync } from "esbuild";
import { buildRelease, RELEASED_FOLDER } from "../../.scripts/released.mjs";

const { outputFiles } = buildSync({
  entryPoints: [fileURLToPath(new URL("main.ts", import.meta.url))],
  bundle: true,
  platform: "node",
  format: "cjs",
  packages: "external",
  define: { "import.meta.url": JSON.stringify(import.meta.url) },
  write: false,
});
const bundled = { exports: {} };
compileFunction(outputFiles[0].text, ["module", "require"])(bundled, createRequire(import.meta.url));

function locate(name) {
  if (name === "today") return fileURLToPath(new URL("../../dist/lib", import.meta.url));
  if (name !== "released") return undefined;
  buildRelease();
  return join(RELEASED_FOLDER, "dist/lib");
}

process.exitCode = await bundled.exports.main(process.argv.slice(2), locate);
