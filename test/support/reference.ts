import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { TestContext } from "vitest";

/** The path of a reference file kept beside the checkout. Where it is absent the test skips, or under CI fails. */
export function referenceFile(context: TestContext, name: string) {
  const path = fileURLToPath(new URL(`../../../shared/${name}`, import.meta.url));
  if (existsSync(path)) return path;
  if (process.env.CI) throw new Error(`${path} is missing`);
  return context.skip(`../shared/${name} is absent`);
}
