// A program that compiled against the release's declarations compiles against today's.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder, writeFiles } from "../support/sandbox.js";
import { RELEASED, TODAY } from "./released.js";

const manifestOf = (root: string) => JSON.parse(fs.readFileSync(join(root, "package.json"), "utf8"));

/** The names that a declaration file exports, each with the way to write its type in the module `$`. */
function exportsOf(file: string): Map<string, string> {
  const text = fs.readFileSync(file, "utf8");
  const names = new Map<string, string>();
  for (const [, kind = "", name = "", generic] of text.matchAll(/^export (?:declare )?(\w+) (\w+)(<)?/gm))
    names.set(
      name,
      ["const", "function"].includes(kind) ? `typeof $.${name}` : `$.${name}${generic ? "<object>" : ""}`,
    );
  for (const [, list, from = ""] of text.matchAll(/^export (?:type )?(?:\*|\{(.*)\})(?: from "(.*)\.js")?/gm)) {
    const inner = from ? exportsOf(join(dirname(file), `${from}.d.ts`)) : new Map();
    for (const name of list?.match(/\w+(?=\s*(,|$))/g) ?? inner.keys()) names.set(name, inner.get(name) ?? `$.${name}`);
  }
  return names;
}

function checksOf(name: string, type: string, isValue: boolean) {
  const [old, now] = ["Old", "New"].map((module) =>
    (name === "Database" ? `Handle<${type}>` : type).replace("$", module),
  );
  const nothingLost = `{ const _: never = {} as Lost<${old}, ${now}>; }`;
  return isValue ? `${nothingLost} { const _: Usable<typeof Old.${name}> = New.${name}; }` : nothingLost;
}

/** A module for each entry point of the release, with a line for each export that starts with its name. */
async function programs() {
  const files: Record<string, string> = {};
  const entries = Object.entries<{ types?: string; default: string }>(manifestOf(RELEASED.root).exports);
  for (const [subpath, { types, default: code }] of entries) {
    if (!types) continue;
    const [values, names] = [await import(join(RELEASED.root, code)), exportsOf(join(RELEASED.root, types))];
    expect([...names.keys()]).toEqual(expect.arrayContaining(Object.keys(values)));
    files[`entry${subpath.slice(2)}.ts`] = [
      `import * as Old from "old${subpath.slice(1)}";`,
      `import * as New from "new${subpath.slice(1)}";`,
      'import type { Handle, Lost, Usable } from "./compatible.js";',
      ...[...names].map(([name, type]) => `/* ${name} */ ${checksOf(name, type, name in values)}`),
    ].join("\n");
  }
  return files;
}

/** The compiler's errors, each after the export or the file that it is about. */
async function errorsAgainst(root: string) {
  const folder = temporaryFolder();
  const beside = (name: string) => fs.readFileSync(new URL(name, import.meta.url), "utf8");
  const files: Record<string, string> = {
    ...(await programs()),
    "compatible.ts": beside("compatible.d.ts"),
    "file-system.ts": beside("released-file-system.ts"),
  };
  writeFiles(folder, { ...files, "package.json": '{"type":"module"}', "node_modules/": "" });
  const links = { old: RELEASED.root, new: root, vss: root, "@types": join(TODAY.root, "node_modules/@types") };
  for (const [name, target] of Object.entries(links))
    fs.symlinkSync(target, join(folder, "node_modules", name), "junction");
  const flags = "--noEmit --strict --skipLibCheck --pretty false --module nodenext --target es2023 --types node";
  // Otherwise two packages of one name and version are taken for one.
  const apart = ["--deduplicatePackages", "false"];
  const tsc = join(TODAY.root, "node_modules/typescript/bin/tsc");
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [tsc, ...flags.split(" "), ...apart, ...Object.keys(files)],
    { cwd: folder, encoding: "utf8" },
  );
  if (status === 0) return [];
  return `${stdout}${stderr}`.split(/\n(?=\S)/).map((error) => {
    const [, file = "", line] = /^(.*?)\((\d+),/.exec(error) ?? [];
    const [, name = file] = /^\/\* (\w+)/.exec(files[file]?.split("\n")[Number(line) - 1] ?? "") ?? [];
    return `${name}: ${error}`;
  });
}

test("every exported type and signature still fits, and so does a FileSystem written against the release", async () => {
  expect(await errorsAgainst(TODAY.root)).toEqual([]);
});

/** The names that have errors, once the release's own declarations have been edited like this. */
async function brokenBy(edits: Array<[file: string, from: string | RegExp, to: string]>) {
  const copy = temporaryFolder();
  const filter = (path: string) => !path.endsWith(".js");
  fs.cpSync(RELEASED.modules, join(copy, "dist/lib"), { recursive: true, filter });
  fs.copyFileSync(join(RELEASED.root, "package.json"), join(copy, "package.json"));
  for (const [file, from, to] of edits) {
    const path = join(copy, "dist/lib", `${file}.d.ts`);
    const text = fs.readFileSync(path, "utf8");
    expect(text).toMatch(from);
    fs.writeFileSync(path, text.replace(from, to));
  }
  return [...new Set((await errorsAgainst(copy)).map((error) => error.split(":")[0]))].sort();
}

test("the comparison notices each kind of loss", async () => {
  const losses: Record<string, Parameters<typeof brokenBy>[0][number]> = {
    blame: ["vss/index", ", blame }", " }"],
    Session: ["vss/index", "{ Session }", "{}"],
    Database: ["vss/repository/database", "readonly machine: string;", ""],
    analyze: ["analyze/analyze", "noLock?: boolean;", ""],
    get: [
      "vss/workspace/get",
      "interface GetOptions",
      "interface GetOptions { needed: 1 }\nexport interface GetOptions",
    ],
    describeHealth: ["analyze/health", /(function describeHealth\(.*\)): .*;/, "$1: Promise<undefined>;"],
    Severity: ["analyze/findings", '"inconsistency", "note"', '"inconsistency"'],
    VssError: ["vss/base/errors", "readonly code: string;", "readonly code?: string;"],
    openDatabase: ["vss/store/file-system", "isFolder: boolean;", "isFolder: boolean; mode: number;"],
    "file-system.ts": ["vss/store/file-system", "close(): void;", "close(): void; truncate(): void;"],
  };
  expect(await brokenBy(Object.values(losses))).toEqual(expect.arrayContaining(Object.keys(losses)));
});

test("the comparison lets additions through", async () => {
  const broken = await brokenBy([
    ["vss/store/file-system", "close(): void;", "close(): void; truncate?(): void;"],
    ["vss/repository/database", "readonly disk: Disk;", "readonly format: number;"],
    ["vss/repository/database", "dryRun?: boolean;", "dryRun?: boolean; added?: string;"],
    ["vss/workspace/get", "interface GetResult", "interface GetResult { added: 1 }\nexport interface GetResult"],
    ["analyze/findings", "type Severity = ", 'type Severity = "added" | '],
  ]);
  expect(broken).toEqual([]);
});
