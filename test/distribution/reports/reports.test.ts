import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { totalmem } from "node:os";
import { expect, test } from "vitest";
import { cutToFit } from "../../../vss/distribution/agent/session/outbox.js";
import { JOB, released } from "../kit.js";

/** After a real pass on pc1, whose report the others are modelled on. */
async function reported() {
  const kit = await released();
  await kit.box.ok(["collection set lab --machines pc1,silent --query 'memory >= 1TB'", JOB]);
  await kit.pass();
  const name = fs.readdirSync(kit.box.path("point/inbox")).find((one) => one.endsWith(".report.json"));
  const real = JSON.parse(kit.box.read(`point/inbox/${name}`));
  const send = (file: string, fields: object) =>
    kit.box.write({ [`point/inbox/${file}.report.json`]: JSON.stringify({ ...real, ...fields }) });
  const failure = (description: string) => [
    { ...real.jobs[0], messages: [{ time: 0, action: "install", status: "failed", messageId: 10007, description }] },
  ];
  return { kit, box: kit.box, real, send, failure };
}

test("job status has successes, failures and pending machines, down to the message", async () => {
  const { box, send, failure } = await reported();
  send("a", { machine: "pc2", jobs: failure('Need 40 MB, on "C:"') });
  send("b", { machine: "big", memory: 2 ** 41, jobs: [] });
  send("c", { machine: "small", memory: 2 ** 30, jobs: [] });
  expect((await box.transcript(["job status", "job status j1 --csv"])).replaceAll("\r", "")).toMatchInlineSnapshot(`
    "$ vss job status
    j1 (Tool 1.0, live): 1 success, 1 failed, 2 pending
      pc2     failed   10007  TIME  Need 40 MB, on "C:"
      big     pending  -      -
      silent  pending  -      -                 It has never reported.
      pc1     success  10008  TIME  Install exited with code 0.
    $ vss job status j1 --csv
    job,machine,status,action,messageId,time,description
    j1,big,pending,,,,
    j1,pc1,success,install,10008,TIME,Install exited with code 0.
    j1,pc2,failed,install,10007,TIME,"Need 40 MB, on ""C:"""
    j1,silent,pending,,,,It has never reported."
  `);
  expect(
    (await box.json("inventory --query 'memory > 1.5 TB or machine like sm*'")).map(({ machine }) => machine),
  ).toEqual(["big", "small"]);
});

test("inventory has the hardware, the packages and the collected files", async () => {
  const { box, kit } = await reported();
  const collected = [{ path: box.path("target/tool.bin"), size: 7 }];
  const facts = {
    machine: "pc1",
    user: "ann",
    memory: totalmem(),
    packages: [{ name: "Tool", version: "1.0" }],
    collected,
  };
  expect(await box.json("inventory")).toMatchObject([facts]);
  expect((await box.run("inventory")).stdout).toMatch(/^MACHINE .*\npc1 .* Tool 1\.0\n$/);
  await box.ok("inventory --collected PC1 --into saved");
  expect(box.tree("saved")).toEqual({ "1-tool.bin": "payload" });
  expect((await kit.agent("--collect-limit 6")).stderr).toMatch(/not collected.* limit of 6 bytes/);
  expect(await box.json("inventory")).toMatchObject([{ collected: [] }]);
});

test("the agent's own copies do not count as installed", async () => {
  const kit = await released({ "install.sh": "true" });
  await kit.box.ok(JOB);
  await kit.pass("--state target/state");
  expect(await kit.box.json("inventory")).toMatchObject([{ packages: [] }]);
});

test("a bad report hides no others", async () => {
  const { box, send } = await reported();
  const inbox = (name: string) => `point/inbox/${name}.report.json`;
  box.write({ [inbox("cut")]: '{"format":1,', [inbox("deep")]: "[".repeat(500_000), [`${inbox("folder")}/`]: "" });
  send("huge", { machine: "huge", cpu: "x".repeat(2 << 20) });
  send("date", { machine: "date", time: 9e15 });
  send("type", { machine: { length: 1 } });
  fs.symlinkSync(box.keyFile, box.path(inbox("link")));
  expect(spawnSync("mkfifo", [box.path(inbox("pipe"))]).status).toBe(0);
  const { stdout, stderr, status } = await box.run("job status --json");
  expect([status, stderr.match(/A report is left out/g)?.length]).toEqual([0, 8]);
  expect(JSON.parse(stdout)[0].counts).toMatchObject({ success: 1, pending: 1 });
});

test("a report's text is bounded, and stays text in a terminal and a spreadsheet", async () => {
  const { box, send, failure } = await reported();
  send("x", {
    machine: "=cmd|' /c x'!A0",
    user: "a;@SUM(1)",
    cpu: "\t+1",
    jobs: failure(`-2\n\x1b[2J\x9b\u202e${"y".repeat(5000)}`),
  });
  for (const command of ["job status", "inventory"]) {
    for (const form of ["", "--json", "--csv"]) {
      const { stdout } = await box.run(`${command} ${form}`);
      expect(stdout).not.toMatch(/[^\P{Cc}\r\n]|\u202e|y{1000}/u);
      if (form === "--csv") expect(stdout).not.toMatch(/(^|[,;])[ "]*[=+@-]/m);
      expect(stdout).toContain("=cmd|");
    }
  }
});

test("collected files are saved inside the folder, whatever their paths say", async () => {
  const { box, send } = await reported();
  send("x", { machine: "evil" });
  const files = ["../../out", "/abs/..", "C:\\x\\con"].map((path) => ({ path, base64: btoa("x") }));
  box.write({ "point/inbox/x.files.json": JSON.stringify({ format: 1, files }) });
  await box.ok("inventory --collected evil --into saved");
  expect(Object.keys(box.tree("saved"))).toEqual(["1-out", "2-.%2E", "3-con"]);
});

test("a report dated in the future does not outrank later ones", async () => {
  const { box, send, failure } = await reported();
  send("x", { time: 4e12, jobs: failure("stale") });
  fs.utimesSync(box.path("point/inbox/x.report.json"), 1e9, 1e9);
  expect((await box.json("job status"))[0].machines[0]).toMatchObject({ machine: "pc1", status: "success" });
});

test("a machine's name or a linked inbox leads no report elsewhere", async () => {
  const kit = await released();
  await kit.pass("--machine ../../up");
  expect(fs.readdirSync(kit.box.path("point/inbox"))).toEqual([expect.stringMatching(/^-+up-\w+\.report\.json$/)]);
  kit.box.remove("point/inbox");
  fs.symlinkSync(kit.box.path("target"), kit.box.path("point/inbox"));
  expect(await kit.agent()).toMatchObject({ report: "queued", stderr: expect.stringContaining("is a link") });
  expect(kit.box.tree("target")).toEqual({});
});

test("a report that would be too large sheds its history, and keeps each job's last word", async () => {
  const { real } = await reported();
  const messages = Array.from({ length: 12 }, (_, time) => ({
    ...real.jobs[0].messages[0],
    time,
    description: "x".repeat(900),
  }));
  const json = cutToFit({ ...real, jobs: Array.from({ length: 200 }, () => ({ ...real.jobs[0], messages })) });
  expect(json.length).toBeLessThan(1 << 20);
  expect(JSON.parse(json).jobs.map((job) => job.messages[0].time)).toEqual(Array(200).fill(11));
});
