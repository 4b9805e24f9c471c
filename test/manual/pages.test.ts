import fs from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { CHECKS } from "../../analyze/passes/findings.js";
import * as vss from "../../vss/index.js";

const read = (page: string) => fs.readFileSync(page, "utf8");
const DOCS = fs.readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? [`docs/${name}`] : []));

const anchorsIn = (page: string) =>
  [...read(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("every link between pages leads to a page and a heading that exist", () => {
  const broken = ["README.md", "CONTRIBUTING.md", ...DOCS].flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return fs.existsSync(target) && (!anchor || anchorsIn(target).includes(anchor)) ? [] : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});

test("the README leads to every page", () => {
  expect(DOCS.filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});

test("the manual has every finding with its pass and severity, and no others", () => {
  const rows = [...read("docs/analyze.md").matchAll(/^\| `([a-z-]+)` +\| (\d) +\| (\w+) /gm)];
  expect(Object.fromEntries(rows.map(([, code, pass, severity]) => [code, [Number(pass), severity]]))).toEqual(CHECKS);
});

test("the functions that the manual names are exported", () => {
  const table = read("docs/library.md").split("| area")[1].split("\n\n")[0];
  const names = [...table.matchAll(/`(\w+)`/g)].map(([, name]) => name);
  expect(names).toContain("checkIn");
  expect(names.filter((name) => !(name in vss))).toEqual([]);
});

test("every source file and folder that the guides for contributors name exists", () => {
  const paths = ["CONTRIBUTING.md", "docs/architecture.md"].flatMap((page) => [
    ...read(page).matchAll(/(?<![\w/.-])(?:cli|analyze|vss|test|docs|repository|workspace|store|disk)\/[\w/.-]*/g),
  ]);
  expect(paths.length).toBeGreaterThan(100);
  // The diagram leaves out `vss/`.
  expect(paths.map(([path]) => path).filter((path) => !fs.existsSync(path) && !fs.existsSync(`vss/${path}`))).toEqual(
    [],
  );
});
