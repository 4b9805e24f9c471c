import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test } from "vitest";
import { runAgent } from "../../../vss/index.js";
import { BUILT_COMMAND, words } from "../../support/sandbox.js";
import { type Kit, leave, running, SUCCESS, until } from "../kit.js";

const WAITS = 'echo $$ >> "$TRACE"; while [ -d "$TARGET" ] && [ ! -e "$TARGET/go" ]; do sleep 0.02; done';

async function midInstall(kit: Kit) {
  const child = spawn(process.execPath, [BUILT_COMMAND, ...words(kit.command())], {
    cwd: kit.box.root,
    env: { ...process.env, ...kit.env },
  });
  const ended = once(child, "exit");
  await until(() => kit.trace.length > 0 && kit.box.read("state/state.json").includes('"pid"'));
  return { child, ended };
}

test("a second agent on one state folder does not run", async () => {
  const kit = await running(WAITS);
  const { ended } = await midInstall(kit);
  await kit.box.refused(kit.command(), /Another agent \(process \d+\) is running/);
  kit.box.write({ "target/go": "" });
  expect(await ended).toEqual([0, null]);
  expect(kit.trace).toHaveLength(1);
});

test("of agents that start at the same moment, one runs the job", async () => {
  const kit = await running("sh install.sh");
  await Promise.allSettled([1, 2, 3, 4].map(() => runAgent(kit.options())));
  expect(kit.trace).toEqual(["install"]);
});

test("a kill is reported on the next pass, and the job is not started again while its program lives", async () => {
  const kit = await running(WAITS);
  const { child, ended } = await midInstall(kit);
  child.kill("SIGKILL");
  await ended;
  expect((await kit.agent()).results).toMatchObject([
    { status: "failed", messageId: 10006, description: expect.stringContaining("interrupted") },
  ]);
  expect((await kit.box.json("job status"))[0].counts.failed).toBe(1);
  expect(await kit.pass()).toEqual(["j1 install skipped null"]);
  kit.box.write({ "target/go": "" });
  await expect.poll(() => kit.pass(), { timeout: 60_000 }).toEqual(SUCCESS);
  expect(kit.trace).toHaveLength(2);
});

test.each([
  ["a MIF that it left", `${leave("good.mif")}; ${WAITS}`, "", "j1 install success 10009"],
  ["its own restart of the machine", WAITS, "AfterRunning=ProgramRestart", "j1 install success 10008"],
  ["nothing else", WAITS, "", "j1 install failed 10006"],
])("after a power cut, a program is judged by %s", async (_how, commandLine, keys, expected) => {
  const kit = await running(commandLine, keys);
  const { child, ended } = await midInstall(kit);
  child.kill("SIGKILL");
  await ended;
  process.kill(Number(kit.trace[0]), "SIGKILL");
  // As it looks after a restart: begun before this boot, by a process that is gone.
  kit.edit("state/state.json", (text) =>
    text.replace(/"started":\d+/, '"started":1').replace('"birth":"', '"birth":"old'),
  );
  expect(await kit.pass()).toEqual([expected]);
});

test("a signal stops the program, and is recorded", async () => {
  const kit = await running(WAITS);
  const { child, ended } = await midInstall(kit);
  child.kill("SIGTERM");
  expect(await ended).toEqual([100, null]);
  await kit.box.ok("collection set lab");
  await kit.pass();
  expect((await kit.box.json("job status"))[0].machines).toMatchObject([
    { status: "failed", description: "Install was cancelled." },
  ]);
});
