import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { definition, INSTALL, JOB, program, released } from "../kit.js";

const WITH_UNINSTALL = `${JOB} --uninstall Uninstall`;
const INSTALLED = ["j1 install success 10008"];
const REMOVED = ["j1 uninstall success 10015"];

async function installed(files = {}) {
  const kit = await released(files);
  await kit.box.ok(WITH_UNINSTALL);
  expect(await kit.pass()).toEqual(INSTALLED);
  return kit;
}

describe.each([
  ["machine", "--machines pc1", "--machines pc2"],
  ["user", "--users ann", "--users bob"],
  ["group", "--groups staff", "--groups guests"],
])("for a %s collection", (_kind, members, others) => {
  test.each([
    ["the target leaves it", `collection set lab ${others}`, "2050"],
    ["the job is deleted", "job delete j1", "2050"],
    ["the job expires", "job list", "2101"],
  ])("the uninstall runs once when %s", async (_why, command, year) => {
    const kit = await released();
    const passIn = (when: string) => kit.passWith({ groups: ["staff"], now: () => Date.parse(when) });
    await kit.box.ok([`collection set lab ${members}`, `${WITH_UNINSTALL} --expires 2100-01-01`]);
    expect([await passIn("2050"), await passIn("2050")]).toEqual([INSTALLED, []]);
    await kit.box.ok(command);
    expect([await passIn(year), await passIn(year)]).toEqual([REMOVED, []]);
    expect([kit.trace, kit.box.tree("target")]).toEqual([["install", "uninstall"], {}]);
    const [{ machines }] = await kit.box.json("job status j1");
    expect(machines[0].messages.map(({ messageId }) => messageId)).toEqual([10005, 10008, 10012, 10015]);
  });
});

test.each([
  ["exit 1", "failed 10013"],
  ['cp bad.mif "$VSS_MIF_DIR"', "failed 10014"],
  ['cp good.mif "$VSS_MIF_DIR"; exit 1', "success 10016"],
])("the uninstall `%s` is reported as %s", async (commandLine, expected) => {
  const kit = await installed({ "tool.sms": definition([INSTALL, program("Uninstall", commandLine)]) });
  await kit.box.ok("job delete j1");
  expect(await kit.pass()).toEqual([`j1 uninstall ${expected}`]);
  expect(await kit.pass("--attempts 1")).toEqual(expected.startsWith("failed") ? ["j1 uninstall skipped null"] : []);
});

test("it runs when the user leaves the group, but not in another user's pass", async () => {
  const kit = await released();
  await kit.box.ok(["collection set lab --groups staff", WITH_UNINSTALL]);
  expect(await kit.pass("--groups staff,x")).toEqual(INSTALLED);
  expect(await kit.pass("--for-user bob --groups guests")).toEqual([]);
  expect(await kit.pass("--groups x")).toEqual(REMOVED);
  expect(await kit.pass("--groups staff")).toEqual(INSTALLED);
});

test("it runs when the package has left the point, and the installer has wrecked its own folder", async () => {
  const kit = await installed({ "install.sh": 'echo "exit 9" > uninstall.sh' });
  await kit.box.ok(["job add gone --type remove --package Tool --to point", "job delete j1"]);
  expect(kit.box.tree("point/packages")).toEqual({});
  expect([await kit.pass(), kit.trace]).toEqual([REMOVED, ["uninstall"]]);
});

test("it waits while another live job wants the package, in any version, and then runs once", async () => {
  const kit = await installed();
  await kit.releaseVersion("2.0");
  await kit.box.ok([WITH_UNINSTALL.replace("j1", "j2"), `${JOB.replace("j1", "offer")} --optional`, "job delete j1"]);
  expect([await kit.pass(), await kit.pass()]).toEqual([["j2 install success 10008"], []]);
  await kit.box.ok("job delete j2");
  expect([await kit.pass(), await kit.pass()]).toEqual([["j2 uninstall success 10015"], []]);
});

test("it does not run for a job without --uninstall, or one that never succeeded", async () => {
  const kit = await released({ "install.sh": 'test "$VSS_JOB" = j1' });
  await kit.box.ok([JOB, WITH_UNINSTALL.replace("j1", "j2")]);
  expect(await kit.pass()).toEqual([...INSTALLED, "j2 install failed 10006"]);
  await kit.box.ok(["job delete j1", "job delete j2"]);
  expect([await kit.pass(), kit.trace]).toEqual([[], []]);
});

test("an unreachable, empty or unverifiable point never counts as a deleted job", async () => {
  const kit = await installed();
  const { box } = kit;
  const list = box.read("point/jobs.json");
  fs.renameSync(box.path("point"), box.path("away"));
  const emptied = list.replace(/"jobs":\[.*?\],/, '"jobs":[],');
  for (const files of [{}, { "point/": "" }, { "point/jobs.json": "" }, { "point/jobs.json": emptied }]) {
    box.write(files);
    expect(await kit.agent()).toMatchObject({ exit: 100, point: null, results: [] });
  }
  expect(kit.trace).toEqual(["install"]);
});

test("nor does a fallback point that never had the job, or one of another database", async () => {
  const kit = await installed();
  await kit.box.ok("point add spare spare");
  const other = await released();
  kit.box.remove("point/jobs.json");
  expect(await kit.agent("", "point spare")).toMatchObject({ exit: 0, point: kit.box.path("spare"), results: [] });
  expect(await kit.agent(`--trust ${other.key}`, `point ${other.box.path("point")}`)).toMatchObject({
    exit: 0,
    results: [],
  });
  await kit.box.ok("job delete j1");
  expect(await kit.pass("", "spare")).toEqual(REMOVED);
});
