import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { definition, program } from "../distribution/kit.js";
import { readTree, temporaryFolder, writeFiles } from "../support/sandbox.js";

const fromRoot = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

function tour(...args: string[]) {
  const folder = temporaryFolder();
  const env = { ...process.env, TMPDIR: folder };
  const { status, stderr } = spawnSync(process.execPath, [fromRoot(".scripts/tour.mjs"), ...args], {
    env,
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([0, ""]);
  return `${folder}/${fs.readdirSync(folder)[0]}`;
}

test("the tour ends with the agent installing the sample", () => {
  const installed = readTree(`${tour()}/machine/programs/BEEPER`);
  expect(installed["BEEPER.SYS"]).toBe(
    fs.readFileSync(fromRoot("data-fixtures/driver-kit/DRIVERS/BEEPER.SYS"), "latin1"),
  );
});

test("the tour releases a user's own folder, and runs none of its programs", () => {
  const own = temporaryFolder();
  writeFiles(own, { "a.sms": definition([program("Install", `touch ${own}/ran`)]).replace("=Tool", "=Beeper") });
  expect(fs.readdirSync(`${tour(own)}/point/packages`)).toEqual(["Beeper"]);
  expect(fs.readdirSync(own)).toEqual(["a.sms"]);
});
