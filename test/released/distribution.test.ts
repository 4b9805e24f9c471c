// Points and agents are upgraded at different times, so each build must work with what the other has written.
import { describe, expect, test } from "vitest";
import { agent, toolFiles } from "./package.js";
import { type Build, RELEASED, TODAY } from "./released.js";
import { preparedSite } from "./site.js";

const job = (id: string, version: string, to = "main") =>
  `job add ${id} --package Tool@${version} --program Install --uninstall Uninstall --collection lab --to ${to}`;

const site = preparedSite(async (site) => {
  site.write(toolFiles("1.0"));
  await site.ok(RELEASED, [
    "init db",
    "add tool -R",
    "label $/tool v1",
    "site add Europe",
    "point add main point --site Europe",
    "release $/tool --at label:v1 --to Europe",
    "collection set lab --machines pc1,pc2",
    job("first", "1.0"),
  ]);
  site.write({ "admins.txt": await site.ok(RELEASED, "key show") });
  await site.ok(RELEASED, agent("run"));
});

const trace = () => site.read("trace").trim().split("\n");

async function pass(build: Build, machine?: string, point?: string) {
  const { results, error, report } = await site.json(build, agent("run", machine, point));
  expect({ error, report }).toEqual({ error: null, report: "sent" });
  return results.map(({ job, action, status }: Record<string, string>) => `${job} ${action} ${status}`);
}

async function releaseSecondVersion() {
  site.write(toolFiles("2.0"));
  await site.ok(TODAY, "checkin --all", { cwd: "tool" });
  await site.ok(TODAY, ["label $/tool v2", "release $/tool --at label:v2 --to Europe"]);
}

test("today's code reads the release's point, key, jobs and reports as the release does", async () => {
  for (const line of ["key show", "release list", "release verify point --trust admins.txt", "job status", "inventory"])
    expect(await site.json(TODAY, line), line).toMatchObject(await site.json(RELEASED, line));
  expect(await site.ok(TODAY, "job status")).toContain("1 success");
});

describe.each([
  { name: "today's agent", build: TODAY },
  { name: "the released agent", build: RELEASED },
])("$name, with the state that the release left", ({ build }) => {
  test("installs nothing twice, before or after today's code updates the point", async () => {
    expect(await pass(build)).toEqual([]);
    await site.ok(TODAY, ["collection set lab --machines pc1,pc2,pc3", "point update"]);
    expect(await pass(build)).toEqual([]);
    expect(await pass(build, "pc3")).toEqual(["first install success"]);
    expect(trace()).toEqual(["install first pc1", "install first pc3"]);
    await site.expectClean(TODAY);
  });

  test("installs what today's code releases, and its report is read", async () => {
    await releaseSecondVersion();
    await site.ok(TODAY, job("second", "2.0"));
    expect(await pass(build)).toEqual(["second install success"]);
    expect(site.read("target/tool.bin")).toBe("payload 2.0");
    expect(trace()).toEqual(["install first pc1", "install second pc1"]);
    expect(await site.ok(TODAY, "job status second")).toContain("1 success");
    expect(await site.json(build, "release verify point --trust admins.txt")).toMatchObject([
      { problems: [] },
      { problems: [] },
    ]);
    await site.expectClean(TODAY);
  });

  test("uninstalls when today's code deletes the job", async () => {
    await site.ok(TODAY, "job delete first");
    expect(await pass(build)).toEqual(["first uninstall success"]);
    expect(trace()).toEqual(["install first pc1", "uninstall first pc1"]);
  });
});

test.each([
  { name: "the release's bundle is received today", packer: RELEASED, receiver: TODAY },
  { name: "today's bundle is received by the release", packer: TODAY, receiver: RELEASED },
])("$name", async ({ packer, receiver }) => {
  await site.ok(packer, [
    "point add ship --remote",
    job("aboard", "1.0", "ship"),
    "release bundle tool.bundle --package Tool --for ship",
  ]);
  await site.ok(receiver, "point receive tool.bundle --to aboard --trust admins.txt");
  expect(await pass(receiver, "pc2", "aboard")).toEqual(["aboard install success"]);
});
