// Fails unless every import leads down: no cycle, none against the order of the folders, and none around the disk layer.
// Imports of types and dynamic imports count too.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";

/** From top to bottom. The order is read from the map that people read, so the two cannot differ. */
const MAP = readFileSync(new URL("../CONTRIBUTING.md", import.meta.url), "utf8");
const FOLDERS = [...MAP.matchAll(/^((?:cli|analyze|vss)\S*)\/ {2}/gm)].map(([, folder]) => folder);

/** The real FileSystem, and the parts of the command that deal with its own process and files. */
const MAY_IMPORT_FS = ["vss/disk/node/", "cli/launch.ts", "cli/invocation/terminal.ts"];
/** The explorer's page is a program of its own, whose folders are taken as one. */
const PAGE = "cli/explorer/page";
const IMPORT = /(?:\bfrom|\bimport|\brequire|\bload|import\.meta\.url\))\s*\(?\s*["'`]([^"'`\s]+)["'`]/g;

const folderOf = (file) => (file.startsWith(`${PAGE}/`) ? PAGE : posix.dirname(file));

/** For each source file, the source files and the packages that it imports. */
function readImports(root) {
  const files = ["cli", "analyze", "vss"]
    .filter((top) => existsSync(`${root}/${top}`))
    .flatMap((top) => readdirSync(`${root}/${top}`, { recursive: true }).map((name) => `${top}/${name}`))
    .map((file) => file.replaceAll("\\", "/"))
    .filter((file) => /\.tsx?$/.test(file))
    .sort();
  const sources = new Map(files.map((file) => [file.replace(/\.tsx?$/, ".js"), file]));
  const importsOf = (file) =>
    [...readFileSync(`${root}/${file}`, "utf8").matchAll(IMPORT)].map(([, name]) =>
      name.startsWith(".") ? (sources.get(posix.join(posix.dirname(file), name)) ?? name) : name,
    );
  return new Map(files.map((file) => [file, [...new Set(importsOf(file))]]));
}

function* wrongImports(imports) {
  for (const [file, targets] of imports) {
    const rank = FOLDERS.indexOf(folderOf(file));
    if (rank < 0) yield `${file} lies in a folder that the map in CONTRIBUTING.md lacks`;
    for (const target of targets) {
      if (/^(node:)?fs\b/.test(target) && !MAY_IMPORT_FS.some((start) => file.startsWith(start)))
        yield `${file} imports ${target}: use the FileSystem interface`;
      if (imports.has(target) && FOLDERS.slice(0, Math.max(rank, 0)).includes(folderOf(target)))
        yield `${file} imports ${target}, which lies above it`;
    }
  }
}

function* cycles(imports) {
  const finished = new Set();
  function* visit(file, trail) {
    if (trail.includes(file)) yield `An import cycle: ${[...trail.slice(trail.indexOf(file)), file].join(" -> ")}`;
    else if (imports.has(file) && !finished.has(file)) {
      for (const target of imports.get(file)) yield* visit(target, [...trail, file]);
      finished.add(file);
    }
  }
  for (const file of imports.keys()) yield* visit(file, []);
}

const imports = readImports(process.argv[2] ?? ".");
const problems = [...wrongImports(imports), ...cycles(imports)];
for (const problem of problems) console.error(problem);
console.log(`Layers: ${imports.size} files checked, ${problems.length} problems.`);
process.exitCode = problems.length > 0 ? 1 : 0;
