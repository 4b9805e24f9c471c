import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { definition, INSTALL, modeOf, released, UNINSTALL } from "../kit.js";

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

test("a share with no program items succeeds, and its name is not given to another package", async () => {
  const sms = definition([INSTALL], { tail: "[Setup Package for Sharing]\nShareName=Tools\nShareAccess=UserRead\n" });
  const kit = await released({ "tool.sms": sms });
  await kit.box.ok("job add s --type share --package Tool --collection lab --to point");
  expect(await kit.pass()).toEqual(["s install success 10008"]);
  await kit.releaseVersion("2", { "tool.sms": sms.replace("Name=Tool\n", "Name=Other\n") });
  await kit.box.refused(
    "job add t --type share --package Other --collection lab --to point",
    /shares Tool under the name Tools/,
  );
});
