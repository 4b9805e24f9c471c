import fs from "node:fs";
import { expect, test } from "vitest";
import { COMMANDS } from "../../cli/command-list.js";
import { progressLine } from "../../cli/invocation/progress-bar.js";
import { sandbox } from "../support/sandbox.js";

test("every command has help with an example, takes --json, and is in the manual", async () => {
  const box = await sandbox();
  const manual = fs.readFileSync("docs/commands.md", "utf8");
  for (const { name } of COMMANDS) {
    const { status, stdout } = await box.run([name, "--help"]);
    expect([name, status]).toEqual([name, 0]);
    expect(stdout).toMatch(/--json/);
    expect(stdout).toMatch(new RegExp(`Examples:\\n.*vss ${name}`, "s"));
    expect(manual).toContain(`\`${name}`);
  }
});

test("the version is the package's", async () => {
  const box = await sandbox();
  expect((await box.run("--version")).stdout.trim()).toBe(JSON.parse(fs.readFileSync("package.json", "utf8")).version);
});

test("common options may come before the command", async () => {
  const box = await sandbox();
  expect((await box.run("--user bob --db db whoami", { env: { SSDIR: undefined } })).stdout).toBe("bob\n");
});

test("a progress bar shows how far the work is", () => {
  expect(progressLine({ phase: "Getting", done: 3 << 20, total: 12 << 20, unit: "bytes" })).toBe(
    "Getting [######------------------] 3.0 MiB of 12.0 MiB",
  );
});
