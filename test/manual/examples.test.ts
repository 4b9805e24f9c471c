// Runs the commands that the manual shows, read from its pages, so that neither can change without the other.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { requireProgram } from "../support/programs.js";
import { BUILT_COMMAND, readTree } from "../support/sandbox.js";
import { eventfulDatabase } from "../support/sourcesafe/index.js";

const top = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "vss-test-")));
const folder = join(top, "reader");
const saved = join(top, "saved");
const PATH = [join(top, "bin"), dirname(process.execPath), process.env.PATH].join(delimiter);
const END_OF_BLOCK = "--- end of block ---";

const read = (path: string) => fs.readFileSync(join(folder, path), "utf8");

/** A page's `sh` blocks, each with the `text` block that follows it at once, which shows how its output ends. */
function examplesIn(page: string) {
  const text = fs.readFileSync(`docs/${page}.md`, "utf8").replaceAll("\r\n", "\n");
  const found = [...text.matchAll(/^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```$)?/gms)];
  return found.map(([, commands, shown = ""]) => ({ commands, shown }));
}

/** In the manual, `…` stands for a part of a line that varies. */
function endingWith(shown: string) {
  return new RegExp(`(^|\\n)${shown.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&").replaceAll("…", ".+")}$`);
}

/** Pastes blocks into one shell, which stops at the first command that fails, and returns what each printed. */
function paste(blocks: string[], variables = {}) {
  const script = ["exec 2>&1", ...blocks.map((block) => `${block}\necho '${END_OF_BLOCK}'`)].join("\n");
  const env = { PATH, HOME: join(top, "home"), SSUSER: "ann", ...variables };
  const { status, stdout } = spawnSync("bash", ["-ec", script], { cwd: folder, env, encoding: "utf8" });
  expect(status, stdout).toBe(0);
  return stdout.split(`${END_OF_BLOCK}\n`).slice(0, -1);
}

/** With the variables that the walk-through has exported. */
function carryOn(...blocks: string[]) {
  return paste(blocks, { SSDIR: join(folder, "share/db"), PROGRAMS: join(folder, "pc1/programs") }).join("");
}

/** Runs a page's first blocks. */
function opening(page: string, count = 1) {
  const blocks = examplesIn(page).map(({ commands }) => commands);
  expect(blocks.length).toBeGreaterThanOrEqual(count);
  return carryOn(...blocks.slice(0, count));
}

const walkThrough = examplesIn("walkthrough");
let printed: string[] | undefined;

beforeAll(() => {
  for (const name of ["bin", "home", "reader"]) fs.mkdirSync(join(top, name));
  fs.symlinkSync(BUILT_COMMAND, join(top, "bin/vss"));
});

// Each test starts from what the walk-through leaves, at the same path, since the database records its folders.
beforeEach((context) => {
  requireProgram(context, "bash");
  if (!printed) {
    printed = paste(walkThrough.map(({ commands }) => commands));
    fs.cpSync(folder, saved, { recursive: true, preserveTimestamps: true });
  }
  fs.rmSync(folder, { recursive: true });
  fs.cpSync(saved, folder, { recursive: true, preserveTimestamps: true });
});

afterAll(() => fs.rmSync(top, { recursive: true, force: true }));

test("the walk-through prints all the output that it shows", () => {
  const page = fs.readFileSync("docs/walkthrough.md", "utf8");
  expect(walkThrough.length + walkThrough.filter(({ shown }) => shown).length).toBe(page.match(/^```\w/gm)?.length);
  for (const [index, { shown }] of walkThrough.entries()) expect(printed?.[index]).toMatch(endingWith(shown));
});

test("the walk-through leaves an installed package, a backup, and an archive that gives the old version back", () => {
  expect(readTree(join(folder, "pc1/programs"))).toEqual({ "app.ini": "buffers=40\n" });
  const firstVersion = "vss view '$/app/setup.ini' --at 1";
  expect(carryOn(`${firstVersion} --db backup`)).toBe("buffers=20\n");
  expect(carryOn(`${firstVersion} || true`)).toContain(`is in the archive ${join(folder, "old.tgz")}`);
  expect(carryOn("vss restore old.tgz --quiet", firstVersion)).toBe("buffers=20\n");
});

test("the walk-through's package uninstalls once its job is deleted", () => {
  expect(opening("agent")).not.toContain("install");
  carryOn("vss job delete app-1");
  expect(opening("agent")).toMatch(/app-1 +uninstall/);
  expect(fs.readdirSync(join(folder, "pc1/programs"))).toEqual([]);
});

test("the commands page checks a file in and branches it", () => {
  expect(opening("commands", 2)).toContain("Allow more open files");
  expect(carryOn("vss view '$/kiosk/setup.ini'")).toBe("buffers=40\nfiles=30\n");
});

test("the shares page makes a database", () => {
  expect(opening("shares")).toContain(`Made a database in ${join(folder, "share/team")}`);
});

test("the Analyze page backs up, and repairs from that backup", () => {
  opening("analyze");
  for (const file of ["share/db/data/e/eaaaaaaa.b", "app/setup.ini"]) fs.rmSync(join(folder, file));
  fs.rmSync(join(folder, "share/point"), { recursive: true });
  // Analyze exits with 1 until the damage is repaired.
  carryOn("set +e", examplesIn("analyze")[1].commands);
  expect(carryOn("vss view '$/app/setup.ini'")).toBe("buffers=40\n");
});

test("the archive page moves a project to another database", () => {
  opening("archive", 2);
  expect(carryOn("vss view '$/app/setup.ini' --db other")).toBe("buffers=40\n");
});

test("the packages page writes a rule that finds the installed file", () => {
  expect(opening("packages")).toContain(join(folder, "pc1/programs/app.ini"));
});

test("the distribution page sends a next version, and carries a bundle to a remote point", () => {
  expect(opening("distribution", 3)).toContain("app-2 (App 1.1, live): 1 pending");
  expect(read("ship-point/packages/App/1.0/files/setup.ini")).toBe("buffers=40\n");
});

test("the SourceSafe pages take ss.exe's switches, and check and import a database", () => {
  opening("sourcesafe");
  expect(read("copy/setup.ini")).toBe("buffers=40\n");
  eventfulDatabase().write(join(folder, "old-vss"));
  expect(opening("sourcesafe-format")).toContain("No errors.");
  opening("import");
  expect(carryOn("vss view '$/app/main.c' --db imported")).toBe("three\r\nend\r\n");
});

test("the export page writes a git repository", (context) => {
  requireProgram(context, "git");
  opening("export-git");
  expect(carryOn("git -C app-git log -1 --format=%an 1.0")).toBe("Ann Example\n");
});

test("the format page rescues a file without vss", () => {
  expect(opening("format")).toBe("eaaaaaaa\t$/app/setup.ini\n");
  expect(read("rescued.ini")).toBe("buffers=40\n");
});
