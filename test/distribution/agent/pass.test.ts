import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { nodeFileSystem } from "../../../vss/disk/node/node-file-system.js";
import { judge } from "../../../vss/distribution/agent/run/verdict.js";
import { runAgent, watchAgent } from "../../../vss/index.js";
import { temporaryFolder, writeFiles } from "../../support/sandbox.js";
import { definition, FILES, INSTALL, JOB, leave, program, released, running, SUCCESS } from "../kit.js";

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
    const folders = { fs: nodeFileSystem, own: `${folder}/own`, shared: [`${folder}/windows`] };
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
    const kit = await running(`${leave("good.mif")}; while touch "$TRACE"; do sleep 0.01; done & wait`);
    const { results } = await runAgent(kit.options({ timeLimitMs: 500 }));
    expect(results).toMatchObject([{ messageId: 10006, description: expect.stringContaining("time limit") }]);
    kit.box.remove("trace");
    await sleep(150);
    expect(fs.existsSync(kit.env.TRACE)).toBe(false);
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

  test("takes no folder for its state that holds a point or someone's files, and removes nothing there", async () => {
    const kit = await running("sh install.sh");
    const { box } = kit;
    const stateIn = (folder: string) => kit.command().replace("--state state", `--state ${folder}`);
    const point = box.tree("point");
    await box.refused(stateIn("point"), /is a point/);
    expect(box.tree("point")).toEqual(point);
    for (const area of ["packages", "cache", "mif", "launchers", "outbox", "locks"]) {
      box.write({ [`my-${area}/${area}/work.txt`]: "mine" });
      await box.refused(stateIn(`my-${area}`), /is not the agent's/);
      expect(Object.values(box.tree(`my-${area}`))).toEqual(["mine"]);
    }
    box.write({ "state/admins.txt": kit.key });
    await kit.pass();
    box.remove("state/state.json");
    await kit.pass();
    expect(kit.trace).toEqual(["install", "install"]);
    await box.ok("release $/app --at label:v1 --to state");
    await box.refused(kit.command(), /is a point/);
  });

  test.runIf(process.geteuid?.() === 0)("refuses a state folder that another account owns", async () => {
    const kit = await running("sh install.sh");
    kit.box.write({ "state/": "" });
    fs.chownSync(kit.box.path("state"), 12345, 12345);
    await kit.box.refused(kit.command(), /Another account \(user ID 12345\) can write/);
    expect(kit.trace).toEqual([]);
  });

  test("says what is wrong with a file URL that names no folder", async () => {
    const kit = await released();
    await kit.box.refused(kit.command("run", "", "file:///a%2Fb"), /A point's address is not valid/);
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
