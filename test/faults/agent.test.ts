// Fails each call that a pass makes on its state folder or its point, and cuts the pass off there.
import fs from "node:fs";
import { expect, test } from "vitest";
import { type AgentOptions, runAgent } from "../../vss/index.js";
import { definition, INSTALL, JOB, Kit, labelled, RELEASE, SUCCESS } from "../distribution/kit.js";
import { atEveryExternalCall, refusingOnce } from "./every-external-call.js";

/** It traces the content that it was given, and whether the agent had recorded the run. Half of it traces too. */
const SCRIPT = `echo "$(cat payload) $RECORDED $(wc -c < install.sh)" >> "$TRACE"`.padEnd(300);
const SOUND_RUN = "whole payload true 300";

async function withJob() {
  const box = await labelled({ "tool.sms": definition([INSTALL]), "install.sh": SCRIPT, payload: "whole payload" });
  await box.ok(["release $/app --at label:v1 --to point", "collection set lab --machines pc1", JOB]);
  return new Kit(box, (await box.run("key show")).stdout.trim());
}

/** The environment is read just before a program starts, which is when its run must be on the disk. */
function traced(kit: Kit, externalFs?: AgentOptions["externalFs"]) {
  const env = {
    ...kit.env,
    get RECORDED() {
      return String(kit.box.read("state/state.json").includes('"running"'));
    },
  };
  return kit.options({ env, externalFs });
}

/** The statuses that the point has been told of. */
function reported({ box }: Kit): string[] {
  const reports = fs.readdirSync(box.path("point/inbox")).filter((name) => name.endsWith(".json"));
  const jobs = reports.flatMap((name) => JSON.parse(box.read(`point/inbox/${name}`)).jobs);
  return jobs.flatMap(({ messages }) => messages).map(({ status }) => status);
}

test("a program runs only from proved content and on record, and the next pass finishes the job", async () => {
  const kit = await withJob();
  const runs = new Set<number>();
  await atEveryExternalCall({
    folders: ["state", "trace", "point/inbox"].map((name) => kit.box.path(name)),
    act: (externalFs) => runAgent(traced(kit, externalFs)),
    async check(result) {
      const isDone = result?.results.some(({ status }) => status === "success");
      if (result?.report === "sent" && isDone) expect(reported(kit)).toContain("success");
      // A pass that reports an interruption leaves the next attempt to the one after it.
      const next = await kit.passWith(traced(kit));
      if (isDone) expect(next).toEqual([]);
      else if (next[0]?.includes("failed")) expect(await kit.passWith(traced(kit))).toEqual(SUCCESS);
      const statuses = reported(kit);
      expect(statuses.at(-1)).toBe("success");
      expect(new Set(kit.trace)).toEqual(new Set([SOUND_RUN]));
      expect(kit.trace.length).toBeLessThanOrEqual(statuses.filter((status) => status === "started").length);
      runs.add(kit.trace.length);
    },
  });
  expect(runs).toEqual(new Set([1, 2]));
});

test("no failure lets altered content run, from the point or from the cache", async () => {
  const kit = await withJob();
  kit.edit(`${RELEASE}/files/payload`, () => "other payload");
  await kit.passWith(traced(kit));
  const { sha256 } = JSON.parse(kit.box.read(`${RELEASE}/manifest.json`)).files.find(({ path }) => path === "payload");
  kit.box.write({ [`state/cache/${sha256}`]: "other payload", [`state/cache/${sha256}.part`]: "other" });
  await atEveryExternalCall({
    folders: [kit.box.path("state")],
    act: (externalFs) => runAgent(traced(kit, externalFs)),
    check: async () => expect(kit.trace).toEqual([]),
  });
});

test("no failure lets the agent take a point for its state folder", async () => {
  const kit = await withJob();
  kit.box.remove("point/packages");
  const before = kit.box.tree("point");
  await atEveryExternalCall({
    folders: [kit.box.path("point")],
    act: (externalFs) => runAgent(kit.options({ externalFs, state: "point" })).catch(() => undefined),
    check: async () => expect(kit.box.tree("point")).toEqual(before),
  });
});

test.each([
  ["EBUSY", ["rename", "remove"]],
  ["ESTALE", ["openNoFollow", "create", "lstat", "rename"]],
])("a pass goes through when its disks answer %s for a moment", async (code, kinds) => {
  const kit = await withJob();
  const { externalFs, refused } = refusingOnce(code, kinds, () => true);
  expect(await kit.passWith(traced(kit, externalFs))).toEqual(SUCCESS);
  expect([kit.trace, reported(kit), refused]).toEqual([[SOUND_RUN], ["started", "success"], new Set(kinds)]);
});
