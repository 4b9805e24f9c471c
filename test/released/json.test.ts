// Both builds run one script. Today's must end each command as the release does, and print all of its JSON fields.
import { expect, onTestFinished, test } from "vitest";
import { commandLineOf, commandsIn } from "./command-tree.js";
import { type Build, RELEASED, TODAY } from "./released.js";
import { type Line, SCRIPT } from "./script.js";
import { Site } from "./site.js";

/** Each place in a value with its type, such as `.files[].path: string`. */
function fieldsOf(value: unknown, path = ""): string[] {
  if (Array.isArray(value)) return [`${path}: array`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  if (value === null) return [`${path}: null`];
  if (typeof value !== "object") return [`${path}: ${typeof value}`];
  return [`${path}: object`, ...Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, `${path}.${key}`))];
}

function lostFields(released: unknown, today: unknown) {
  const present = new Set(fieldsOf(today));
  return [...new Set(fieldsOf(released))].filter((field) => !present.has(field));
}

async function runScript(build: Build) {
  const site = new Site();
  onTestFinished(() => site.remove());
  const results: Array<{ line: string; status: number; stderr: string; value: unknown }> = [];
  const run = async ({ line, meanwhile, ...options }: Line) => {
    const whileRunning = meanwhile === undefined ? undefined : () => run({ line: meanwhile });
    const { status, stdout, stderr } = await site.run(build, `${line} --json`, { ...options, whileRunning });
    expect(stdout, `${build.command} ${line}\n${stderr}`).not.toBe("");
    results.push({ line, status, stderr, value: JSON.parse(stdout) });
  };
  for (const step of SCRIPT) {
    if (typeof step === "function") await step(site, build);
    else await run(typeof step === "string" ? { line: step } : step);
  }
  return results;
}

test("every JSON field and exit status is there", async () => {
  const [released, today] = await Promise.all([runScript(RELEASED), runScript(TODAY)]);
  expect(
    released.filter(({ value }) => fieldsOf(value).length < 2),
    "results with no fields to compare",
  ).toEqual([]);
  for (const [index, { line, status, value }] of released.entries()) {
    const now = today[index];
    expect.soft(now?.status, `vss ${line}\n${now?.stderr}`).toBe(status);
    expect.soft(lostFields(value, now?.value), `vss ${line}`).toEqual([]);
  }
});

test("the script runs every command of the release", async () => {
  const lines = SCRIPT.flatMap((step) =>
    typeof step === "function" ? [] : typeof step === "string" ? step : [step.line, step.meanwhile ?? ""],
  );
  const names = commandsIn((await commandLineOf(RELEASED)).program).map(([name]) => name);
  expect(names.filter((name) => !lines.some((line) => `vss ${line} `.startsWith(`${name} `)))).toEqual([]);
});

test("the comparison notices a field that is gone or has another type, and no addition", () => {
  const released = { change: 3, held: null, files: [{ path: "a" }, { path: "b", pinned: true }] };
  const today = { change: "3", added: 1, files: [{ path: "a", added: 1 }] };
  expect(lostFields(released, today)).toEqual([".change: number", ".held: null", ".files[].pinned: boolean"]);
});
