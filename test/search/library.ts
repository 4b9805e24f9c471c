// A build's library as one function, so that each simulated process gets fresh module state and its own globals.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import type { analyze } from "../../analyze/index.js";
import type * as vss from "../../vss/index.js";

const USED = [
  ...["initDatabase", "openDatabase", "VssError", "add", "get", "checkOut", "checkIn", "checkInAll"],
  ...["labelItem", "addUser", "readFile", "streamFile", "listDirectory", "listLabels", "listUsers"],
  ...["destroyItems", "archive", "restore", "backup"],
] as const;

export type Library = Pick<typeof vss, (typeof USED)[number]> & { analyze: typeof analyze };

/** Options for esbuild. `build` is a `dist/lib`. */
export const bundling = (build: string) => ({
  stdin: {
    contents: `export { ${USED} } from "./vss/index.js"; export { analyze } from "./analyze/index.js";`,
    resolveDir: build,
  },
  define: { "import.meta.url": JSON.stringify(pathToFileURL(join(build, "vss/index.js")).href) },
  external: ["graceful-fs", "signal-exit"],
  supported: { "dynamic-import": false },
});

const sources = new Map<string, string>();
const compiled = new Map<string, ReturnType<typeof compileFunction>>();

/** Makes a bundle known to this thread. */
export const register = (build: string, source: string) => sources.set(build, source);

/** Every call must give the same names in `globals`, of which `require` is one. */
export function instantiate(build: string, globals: Record<string, unknown>): Library {
  const parameters = ["module", ...Object.keys(globals)];
  const run = compiled.get(build) ?? compileFunction(sources.get(build) ?? "", parameters, { filename: "library.cjs" });
  compiled.set(build, run);
  const module = { exports: {} };
  run(module, ...Object.values(globals));
  return module.exports as Library;
}
