import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { judge } from "../../vss/distribution/agent/verdict.js";
import { runAgent, watchAgent } from "../../vss/index.js";
import { BUILT_COMMAND, temporaryFolder, words, writeFiles } from "../support/sandbox.js";
import {
  definition,
  FILES,
  INSTALL,
  JOB,
  type Kit,
  modeOf,
  program,
  released,
  running,
  UNINSTALL,
  until,
} from "./kit.js";

const SUCCESS = ["j1 install success 10008"];
const leave = (mif: string) => `cp ${mif} "$VSS_MIF_DIR/Result.MIF"`;

describe("a pass", () => {
  test("installs once, reports, and uninstalls when the job is deleted", async () => {
    const kit = await released();
    const agent = kit.command();
    const commands = [`${JOB} --uninstall Uninstall`, "job list", "job status", agent, agent, "job status"];
    const installing = await kit.box.transcript(commands);
    expect(kit.box.tree("target")).toEqual({ "tool.bin": "payload" });
    const all = `${installing}\n${await kit.box.transcript(["job delete j1", agent, "job status"])}`;
    expect(all.replaceAll(agent, "agent run ...")).toMatchInlineSnapshot(`
      "$ vss job add j1 --package Tool --program Install --collection lab --to point --uninstall Uninstall
      Updated the point ~/point
      Change 6: added the job j1 for Tool 1.0.
      $ vss job list
      JOB  TYPE  PACKAGE   PROGRAM  COLLECTION  STATE  EXPIRES  TO
      j1   run   Tool 1.0  Install  lab         live   -        ~/point
      $ vss job status
      j1 (Tool 1.0, live): 1 pending
        pc1  pending  -  -  It has never reported.
      $ vss agent run ...
      j1  install  success  10008  Install exited with code 0.
      $ vss agent run ...
      Nothing to do.
      $ vss job status
      j1 (Tool 1.0, live): 1 success
        pc1  success  10008  TIME  Install exited with code 0.
      $ vss job delete j1
      Updated the point ~/point
      Change 7: deleted the job j1.
      $ vss agent run ...
      j1  uninstall  success  10015  Uninstall exited with code 0.
      $ vss job status
      j1 (Tool 1.0, deleted): 1 uninstalled
        pc1  uninstalled  10015  TIME  Uninstall exited with code 0."
    `);
    const [{ machines }] = await kit.box.json("job status j1");
    expect(machines[0].messages.map(({ messageId }) => messageId)).toEqual([10005, 10008, 10012, 10015]);
    expect([kit.trace, kit.box.tree("target"), kit.box.tree("state/cache")]).toEqual([
      ["install", "uninstall"],
      {},
      {},
    ]);
  });

  test.each([
    ["echo why >&2; exit 3", "failed 10006", "Install exited with code 3. Its last output: why"],
    [`${leave("bad.mif")}; exit 0`, "failed 10007", "No licence"],
    [`${leave("good.mif")}; exit 3`, "success 10009", "All is well"],
    [`echo junk > "$VSS_MIF_DIR/x.mif"`, "success 10008", expect.stringContaining("x.mif is not a valid status MIF")],
  ])("takes `%s` as %s", async (commandLine, expected, description) => {
    const { results, exit } = await (await running(commandLine)).agent();
    expect(results).toMatchObject([{ description }]);
    expect([`${results[0].status} ${results[0].messageId}`, exit]).toEqual([
      expected,
      expected.startsWith("f") ? 100 : 0,
    ]);
  });

  test("counts no MIF from an earlier run, and none of another product", async () => {
    const kit = await running(`test -e "$TRACE" || ${leave("bad.mif")}; touch "$TRACE"`);
    expect([await kit.pass(), await kit.pass()]).toEqual([["j1 install failed 10007"], SUCCESS]);
    expect(await (await running(leave("bad.mif"), "", "MIFName=Tool")).pass()).toEqual(SUCCESS);
  });

  test("counts a MIF in a shared folder only if it was written after the start", () => {
    const folder = temporaryFolder();
    writeFiles(folder, { "own/": "", "windows/a.mif": FILES["bad.mif"] });
    const run = { action: "install" as const, program: "P", isLast: true, user: "ann", limitMs: 1, mif: {} };
    const folders = { own: `${folder}/own`, shared: [`${folder}/windows`] };
    const idAt = (started: number) => judge({ ...run, started }, { by: "exit", code: 0 }, folders).messageId;
    expect([idAt(Date.now() - 60_000), idAt(Date.now() + 60_000)]).toEqual([10007, 10008]);
  });

  test("tries a failure three times, and again when a person asks", async () => {
    const kit = await running('echo try >> "$TRACE"; exit 1');
    for (let pass = 0; pass < 3; pass++) expect(await kit.pass()).toEqual(["j1 install failed 10006"]);
    expect(await kit.pass()).toEqual(["j1 install skipped null"]);
    expect((await kit.box.json("job status"))[0].counts).toMatchObject({ failed: 1, skipped: 0 });
    await kit.box.run(kit.command("install j1"));
    expect(kit.trace).toHaveLength(4);
  });

  test.each([
    ["SupportedClients=MS-DOS 6.0", /does not support this platform/],
    ["EstimatedDiskSpace=900TB", /not enough disk space: it needs 900\.0 TiB/],
    ["Disabled=True", /is disabled/],
  ])("skips a program with %s, and downloads only the definition", async (keys, reason) => {
    const kit = await running("sh install.sh", keys);
    expect(await kit.agent()).toMatchObject({
      exit: 0,
      results: [{ status: "skipped", description: expect.stringMatching(reason) }],
    });
    expect(Object.values(kit.box.tree("state/cache"))).not.toContain("payload");
    expect(kit.trace).toEqual([]);
  });

  test("skips a program that needs input, until there is a terminal", async () => {
    const kit = await released({ "tool.sms": definition([INSTALL.replace("CanRunWhen=AnyUserStatus", "")]) });
    await kit.box.ok(JOB);
    expect((await kit.agent()).results).toMatchObject([
      { description: "Install needs user input, and there is no terminal." },
    ]);
    expect((await kit.agent("", "point", { terminal: true })).results).toMatchObject([{ status: "success" }]);
  });

  test("runs dependent programs first, once, and stops where one fails", async () => {
    const step = (name: string, keys = "") =>
      program(name, `echo ${name} >> "$TRACE"; test ! -e "$TARGET/no-${name}"`, keys);
    const programs = [step("Install", "DependentProgram=B"), step("B", "DependentProgram=A"), step("A")];
    const kit = await released({ "tool.sms": definition(programs) });
    await kit.box.ok(JOB);
    kit.box.write({ "target/no-B": "" });
    expect((await kit.agent()).results).toMatchObject([
      { messageId: 10006, description: expect.stringMatching(/^The dependent program B failed/) },
    ]);
    kit.box.remove("target/no-B");
    expect(await kit.pass()).toEqual(SUCCESS);
    expect(kit.trace).toEqual(["A", "B", "B", "Install"]);
  });

  test("runs in StartIn, with links, executable bits and its variables, and without the admin's password", async () => {
    const files = {
      "tool.sms": definition([program("Install", "go", "StartIn=sub\\dir")]),
      "sub/dir/go": '#!/bin/sh\necho "$(cat link) $VSS_JOB $VSS_VERSION $VSS_MACHINE [$SSPWD]" > "$TRACE"',
    };
    const kit = await released(files, (box) => {
      fs.chmodSync(box.path("app/sub/dir/go"), 0o755);
      fs.symlinkSync("../../data/tool.bin", box.path("app/sub/dir/link"));
    });
    await kit.box.ok(JOB);
    expect(await kit.passWith({ env: { ...kit.env, SSPWD: "secret" } })).toEqual(SUCCESS);
    expect(kit.trace).toEqual(["payload j1 1.0 pc1 []"]);
  });

  test("stops a program at its time limit, with the processes that it started", async () => {
    const kit = await running(`${leave("good.mif")}; sleep 100 & echo $! > "$TRACE"; wait`);
    const { results } = await runAgent(kit.options({ timeLimitMs: 700 }));
    expect(results).toMatchObject([{ messageId: 10006, description: expect.stringContaining("time limit") }]);
    await until(
      () =>
        !/^[RSD]/.test(spawnSync("ps", ["-o", "stat=", "-p", kit.trace[0] ?? ""], { encoding: "utf8" }).stdout ?? ""),
    );
  });

  test("gathers every kind of restart request into one notice, after all jobs", async () => {
    const programs = [
      program("A", "exit 3010"),
      program("B", "exit 1641"),
      program("C", "true", "AfterRunning=SMSRestart"),
      program("D", "true", "SynchronousSystemExitRequired=TRUE"),
      program("E", 'cd "$VSS_MIF_DIR"; touch _MSSETUP.BAT _msrstrt.exe'),
      program("F", 'touch "$VSS_MIF_DIR/_MSSETUP.BAT"'),
    ];
    const kit = await released({ "tool.sms": definition(programs) });
    await kit.box.ok([..."ABCDEF"].map((name) => JOB.replace("j1", name).replace("Install", name)));
    expect((await kit.box.run(kit.command())).all).toMatchInlineSnapshot(`
      "A  install  success  10008  A exited with code 194.
      B  install  success  10008  B exited with code 105.
      C  install  success  10008  C exited with code 0.
      D  install  success  10008  D exited with code 0.
      E  install  success  10008  E exited with code 0.
      F  install  success  10008  F exited with code 0.
      This machine needs a restart, for A (it exited with code 3010), B (it exited with code 1641), C (its definition asks for a restart), D (it restarts the machine itself), E (it left _MSSETUP.BAT and _MSRSTRT.EXE).
      "
    `);
  });

  test("leaves a job alone before its start, after its expiry, and on other machines", async () => {
    const kit = await released();
    await kit.box.ok(`${JOB} --from 2100-01-01T00:00Z --expires 2100-01-02T00:00Z`);
    const at = (time: string, machine = "PC1") => kit.passWith({ now: () => Date.parse(time), machine });
    expect([
      await at("2099-12-31T23:59Z"),
      await at("2100-01-02T00:00Z"),
      await at("2100-01-01T00:00Z", "pc2"),
    ]).toEqual([[], [], []]);
    expect(await at("2100-01-01T00:00Z")).toEqual(SUCCESS);
  });

  test("only offers an optional job, until it is asked for", async () => {
    const kit = await released();
    await kit.box.ok(`${JOB} --optional`);
    expect(await kit.pass()).toEqual([]);
    expect(await kit.box.json(kit.command("offers"))).toMatchObject([{ job: "j1", package: "Tool", installed: false }]);
    expect(await kit.box.json(kit.command("offers", "--machine pc2"))).toEqual([]);
    await kit.box.refused(kit.command("install j1", "--machine pc2"), /No job j1 is on offer to ann on pc2/);
    await kit.box.ok([kit.command("install j1"), kit.command("install j1")]);
    expect(await kit.box.json(kit.command("offers"))).toMatchObject([{ installed: true }]);
    expect(kit.trace).toEqual(["install"]);
  });

  test("runs a program for each user if its Assignment is EveryUser", async () => {
    const kit = await running('echo $VSS_USER >> "$TRACE"', "Assignment=EveryUser");
    for (const user of ["ann", "bob", "ann"]) await kit.passWith({ user });
    expect(kit.trace).toEqual(["ann", "bob"]);
  });

  test("evaluates a query on its own inventory", async () => {
    const kit = await released();
    await kit.box.ok(["site add A", "site add B --parent A", "point add p point --site B", JOB]);
    await kit.box.ok("collection set lab --query 'site = a and memory > 1MB and package = Tool@1.0'");
    expect(await kit.pass()).toEqual([]);
    kit.box.write({ "target/sub/TOOL.BIN": "payload" });
    expect(await kit.pass()).toEqual(SUCCESS);
  });

  test("with --watch takes up a job that comes later, and ends on the signal", async () => {
    const kit = await released();
    const stop = new AbortController();
    const counts: number[] = [];
    for await (const { results } of watchAgent({ ...kit.options({ signal: stop.signal }), intervalMs: 5 })) {
      if (counts.push(results.length) === 1) await kit.box.ok(JOB);
      if (counts.length === 3) stop.abort();
    }
    expect(counts).toEqual([0, 1, 0]);
  });

  test("refuses a state that is damaged or that anyone can write", async () => {
    const kit = await running("sh install.sh");
    await kit.pass();
    kit.box.write({ "state/state.json": "{" });
    await kit.box.refused(kit.command(), /state\.json is damaged/);
    fs.chmodSync(kit.box.path("state"), 0o777);
    await kit.box.refused(kit.command(), /Anyone can write/);
    expect(kit.trace).toEqual(["install"]);
  });
});

describe("real processes", () => {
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
});

describe("a share job", () => {
  const item = (number: number, name: string, keys: string) =>
    `[Program Item Properties ${number}]\nDescription=${name}\nCommandLine=show "a b"\nRunMinimized=FALSE\nDriveMode=UNC\n${keys}\n`;
  const tail = [
    "[Setup Package for Sharing]\nShareName=Tool's\nShareAccess=UserRead, UserWrite, GuestRead\n",
    item(1, "../Shared", "RunLocalCopyIfPresent=FALSE\nSupportedPlatforms=Any\nConfigurationScript=sh install.sh"),
    item(2, "Local", "RunLocalCopyIfPresent=TRUE\nSupportedPlatforms=Any\nConfigurationScript=sh install.sh"),
    item(3, "Old", "RunLocalCopyIfPresent=TRUE\nSupportedPlatforms=MS-DOS 6.0"),
  ].join("");

  async function shared() {
    const files = { "tool.sms": definition([INSTALL, UNINSTALL], { tail }), show: '#!/bin/sh\necho "$PWD|$1|$2"' };
    const kit = await released(files, (box) => fs.chmodSync(box.path("app/show"), 0o755));
    await kit.box.ok("job add s --type share --package Tool --collection lab --to point");
    return kit;
  }

  test("makes a writable copy and launchers, and configures once", async () => {
    const kit = await shared();
    const { box } = kit;
    expect(["data/tool.bin", "show", "data"].map((name) => modeOf(box, `point/shares/Tool's/${name}`))).toEqual([
      "664",
      "775",
      "775",
    ]);
    expect([await kit.pass(), await kit.pass(), kit.trace]).toEqual([["s install success 10008"], [], ["install"]]);
    expect(fs.readdirSync(box.path("state/launchers/Tool's"))).toEqual(["%2E.%2FShared.sh", "Local.sh"]);
    const env = { PATH: `${box.path("bin")}:${process.env.PATH}` };
    const launch = (name: string) =>
      spawnSync(box.path(`state/launchers/Tool's/${name}.sh`), ["$x y"], { env, encoding: "utf8" }).stdout;
    const fromShare = `${box.path("point/shares/Tool's")}|a b|$x y\n`;
    expect(launch("Local")).toBe(fromShare);
    fs.mkdirSync(box.path("bin"));
    fs.writeFileSync(box.path("bin/show"), '#!/bin/sh\necho "local|$1"', { mode: 0o755 });
    expect([launch("Local"), launch("%2E.%2FShared")]).toEqual(["local|a b\n", fromShare]);
    await box.ok("job delete s");
    expect(launch("%2E.%2FShared")).toContain(box.path("state/packages"));
    expect(await kit.pass()).toEqual(["s uninstall success 10015"]);
    expect(["point/shares", "state/launchers", "state/packages"].map((name) => box.tree(name))).toEqual([{}, {}, {}]);
  });

  test("keeps what users wrote to the share, when points are updated and when the job goes", async () => {
    const { box } = await shared();
    box.write({ "point/shares/Tool's/notes.txt": "mine" });
    await box.ok("point update");
    expect(box.read("point/shares/Tool's/notes.txt")).toBe("mine");
    expect((await box.run("job delete s")).stderr).toMatch(/held changes, so it is kept as/);
    expect(Object.values(box.tree("point/shares"))).toContain("mine");
  });
});
