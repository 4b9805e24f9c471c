// The manual's examples, run against the package as `npm pack` makes it, far from the checkout.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { extract } from "tar";
import { expect, test } from "vitest";
import { requireProgram } from "../support/programs.js";
import { readTree, temporaryFolder, writeFiles } from "../support/sandbox.js";

function example(page: string, after: string, language: string) {
  const text = fs.readFileSync(page, "utf8").replaceAll("\r\n", "\n");
  return text.slice(text.indexOf(after)).split(`\`\`\`${language}\n`)[1].split("```")[0];
}

function run(cwd: string, env: NodeJS.ProcessEnv, program: string, ...args: string[]) {
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: "utf8" });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** With no network: the tarball is unpacked, and only the dependencies that it declares are linked beside it. */
function install(home: string) {
  const [copy, installed] = [temporaryFolder(), join(home, "node_modules/vss")];
  // Without its scripts, since `prepare` would rebuild dist/ under the other tests.
  const manifest = { ...JSON.parse(fs.readFileSync("package.json", "utf8")), scripts: {} };
  fs.writeFileSync(join(copy, "package.json"), JSON.stringify(manifest));
  fs.cpSync("dist", join(copy, "dist"), { recursive: true, filter: (path) => !path.includes(".cache") });
  const tarball = run(copy, process.env, "npm", "pack", "--silent").trim();
  fs.mkdirSync(installed, { recursive: true });
  extract({ file: join(copy, tarball), cwd: installed, strip: 1, sync: true });
  for (const name of [...Object.keys(manifest.dependencies), "@types"])
    fs.symlinkSync(resolve("node_modules", name), join(home, "node_modules", name), "junction");
  fs.mkdirSync(join(home, "bin"));
  fs.symlinkSync(join(installed, manifest.bin.vss), join(home, "bin/vss"));
}

test("the quick start runs, and the library examples compile and run on what it leaves", (context) => {
  const bash = requireProgram(context, "bash");
  const home = temporaryFolder();
  install(home);
  const PATH = [join(home, "bin"), dirname(process.execPath), process.env.PATH].join(delimiter);
  const env = { PATH, HOME: home, SSUSER: "ann" };

  run(home, env, bash, "-ec", example("README.md", "## Quick start", "sh"));
  for (const folder of ["copy", "point/packages/app/1.0/files"])
    expect(readTree(join(home, folder))).toEqual({ "setup.ini": "buffers=40\n" });

  writeFiles(home, {
    "readme.mts": example("README.md", "## Quick start", "ts"),
    "library.mts": example("docs/library.md", "# The library", "ts"),
  });
  const strictly = ["--strict", "--module", "nodenext", "--target", "es2023", "--types", "node"];
  const tsc = resolve("node_modules/typescript/bin/tsc");
  run(home, env, process.execPath, tsc, ...strictly, "readme.mts", "library.mts");
  expect(run(home, env, process.execPath, "readme.mjs")).toBe("2 More buffers\n1 First drop\nbuffers=20\n\n0 errors\n");
  expect(run(home, env, process.execPath, "library.mjs")).toMatch(/^Released change \d+\.\n$/);
  expect(readTree(join(home, "point/packages/app/1.1/files"))).toEqual({ "setup.ini": "buffers=60\n" });
});
