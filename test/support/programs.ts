import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { TestContext } from "vitest";

/** The path of a program on PATH. Where it is absent the test skips, or under CI fails. */
export function requireProgram(context: TestContext, name: string) {
  const path = (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (path) return path;
  if (process.env.CI) throw new Error(`${name} is not installed`);
  return context.skip(`${name} is not installed`);
}
