// Fails when a source file imports from a layer above its own, or reaches the disk around the store's interface.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";

/** Top to bottom. A file belongs to the longest entry that its path starts with. */
const LAYERS = [
  "cli/",
  "cli/explorer/",
  "analyze/",
  "vss/",
  "vss/distribution/",
  "vss/packages/",
  "vss/archive/",
  "vss/interop/",
  "vss/workspace/",
  "vss/repository/",
  "vss/store/",
  "vss/base/",
];
/** The files that make up the real FileSystem. */
const ON_THE_DISK = [
  "node-file-system",
  "node-file-handle",
  "node-calls",
  "node-access",
  "node-mounts",
  "linux-disk-flush",
].map((name) => `vss/store/${name}.ts`);
const IMPORT = /(?:\bfrom|\bimport)\s*\(?\s*"([^"]+)"/g;

function layerOf(path) {
  const matches = LAYERS.filter((layer) => path.startsWith(layer));
  return matches.sort((a, b) => b.length - a.length)[0];
}

function* problemsIn(file, text) {
  for (const [, specifier] of text.matchAll(IMPORT)) {
    const sealed = /^vss\/(store|repository)\//.test(file) && !ON_THE_DISK.includes(file);
    if (sealed && /^(node:)?fs\b/.test(specifier)) yield `${file} imports ${specifier}: use the FileSystem interface`;
    if (!specifier.startsWith(".")) continue;
    const target = layerOf(posix.join(posix.dirname(file), specifier));
    if (LAYERS.indexOf(target) < LAYERS.indexOf(layerOf(file))) {
      yield `${file} imports ${specifier}, which is not in ${layerOf(file)} or below it`;
    }
  }
}

const root = process.argv[2] ?? ".";
const files = ["cli", "analyze", "vss"]
  .filter((top) => existsSync(`${root}/${top}`))
  .flatMap((top) => readdirSync(`${root}/${top}`, { recursive: true }).map((name) => `${top}/${name}`))
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => /\.tsx?$/.test(file));
const problems = files.flatMap((file) => [...problemsIn(file, readFileSync(`${root}/${file}`, "utf8"))]);
for (const problem of problems) console.error(problem);
console.log(`Layers: ${files.length} files checked, ${problems.length} problems.`);
process.exitCode = problems.length > 0 ? 1 : 0;
