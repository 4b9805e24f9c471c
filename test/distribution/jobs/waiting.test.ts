import fs from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { definition, INSTALL, JOB, released } from "../kit.js";

const sharing = (version: string) => ({
  "tool.sms": definition([INSTALL], {
    version,
    tail: "[Setup Package for Sharing]\nShareName=T\nShareAccess=UserRead\n",
  }),
});
const SHARE = "--type share --package Tool --collection lab --to point";
const REMOVE = "job add gone --type remove --package Tool --to point --from 2100-01-01";

function moveTo(year: number) {
  vi.useFakeTimers({ toFake: ["Date"], now: new Date(year, 5), shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
}

test("a remove job with a later start says what to run, when it is added and when it is due", async () => {
  const { box } = await released();
  expect((await box.run(REMOVE)).stderr).toMatch(/when the job starts\. Run `vss point update`/);
  expect(await box.json("job list")).toMatchObject([{ waiting: [] }]);
  expect((await box.run(JOB)).stderr).toMatch(/The job gone removes Tool 1\.0/);
  await box.ok("job delete j1");
  moveTo(2101);
  const due = `The job gone has work due on ${box.path("point")}. Run \`vss point update\`.`;
  for (const command of ["job list", "job status"]) expect((await box.run(command)).stdout).toContain(due);
  await box.ok("point update");
  expect(box.tree("point/packages")).toEqual({});
  expect(await box.json("job status")).toMatchObject([{ waiting: [], counts: { success: 1 } }]);
});

test("a remove job that is carried out at once waits for nothing", async () => {
  const { box } = await released();
  expect((await box.json("job add gone --type remove --package Tool --to point")).job.waiting).toEqual([]);
});

test("a remove job that expired before any update is no longer pending", async () => {
  const { box } = await released();
  await box.ok(`${REMOVE} --expires 2100-01-02`);
  moveTo(2101);
  const machines = [{ status: "skipped", description: expect.stringMatching(/expired before/) }];
  expect(await box.json("job status")).toMatchObject([{ waiting: [], machines }]);
});

test("a share waits for an update when its job takes over from another, and when it has expired", async () => {
  const kit = await released(sharing("1.0"));
  const { box } = kit;
  const waiting = async () => (await box.json("job list")).map(({ waiting }) => waiting.length);
  expect((await box.run(`job add old ${SHARE} --expires 2200-01-01`)).stderr).toMatch(
    /expires\. Run `vss point update`/,
  );
  await kit.releaseVersion("2.0", sharing("2.0"));
  await box.ok(`job add new ${SHARE} --from 2100-01-01 --expires 2200-01-01`);
  expect(await waiting()).toEqual([0, 0]);
  moveTo(2101);
  expect(await waiting()).toEqual([0, 1]);
  await box.ok("point update");
  expect(await waiting()).toEqual([0, 0]);
  expect(box.read("point/shares/T/tool.sms")).toContain("Version=2.0\nPrograms");
  moveTo(2201);
  expect(await waiting()).toEqual([0, 1]);
  await box.ok("point update");
  expect([await waiting(), fs.readdirSync(box.path("point/shares"))]).toEqual([[0, 0], []]);
});

test("a clock that is far ahead of the point's clears only what was really abandoned there", async () => {
  const kit = await released();
  const { box } = kit;
  box.write({ "point/.staging/busy/new": "", "point/.staging/abandoned/new": "" });
  fs.utimesSync(box.path("point/.staging/abandoned"), 0, 0);
  moveTo(2101);
  await kit.releaseVersion("2.0");
  expect(fs.readdirSync(box.path("point/.staging"))).toEqual(["busy"]);
});
