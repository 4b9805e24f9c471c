import fs from "node:fs";
import { expect, test } from "vitest";
import { Task } from "../../../vss/base/task.js";
import { nodeFileSystem } from "../../../vss/disk/node/node-file-system.js";
import { loadKey } from "../../../vss/distribution/format/key-files.js";
import { isManifest } from "../../../vss/distribution/format/manifest.js";
import { sha } from "../../support/sandbox.js";
import { FILES, JOB, type Kit, RELEASE, released, SUCCESS } from "../kit.js";

const SCRIPT = `${RELEASE}/files/install.sh`;
const EVIL = 'echo evil >> "$TRACE"\n'.padEnd(FILES["install.sh"].length);
const keyIn = (kit: Kit, name: string) => loadKey(nodeFileSystem, { keyFile: kit.box.path(name) }, new Task(), []);

async function resign(kit: Kit, keyFile: string, purpose: "manifest" | "job list") {
  const signature = (await keyIn(kit, keyFile)).sign(purpose, kit.box.read(`${RELEASE}/manifest.json`));
  kit.box.write({ [`${RELEASE}/manifest.sig`]: `${JSON.stringify(signature)}\n` });
}

function replaceRelease(kit: Kit, from: string) {
  kit.box.remove(RELEASE);
  fs.cpSync(kit.box.path(from), kit.box.path(RELEASE), { recursive: true });
}

test.each<[string, (kit: Kit) => unknown, RegExp]>([
  ["an altered file", ({ box }) => box.write({ [SCRIPT]: EVIL }), /install\.sh does not match the SHA-256/],
  ["a file that has grown", (kit) => kit.edit(SCRIPT, (text) => text + EVIL), /install\.sh does not match/],
  ["a file that is cut short", (kit) => kit.edit(SCRIPT, (text) => text.slice(0, 9)), /install\.sh does not match/],
  [
    "a missing file that the program does not use",
    ({ box }) => box.remove(`${RELEASE}/files/bad.mif`),
    /bad\.mif: it does not exist/,
  ],
  [
    "an altered definition",
    (kit) => kit.edit(`${RELEASE}/files/tool.sms`, (text) => text.replace("sh install", "sh evil")),
    /tool\.sms does not match/,
  ],
  [
    "a link in a file's place",
    ({ box }) => {
      box.remove(SCRIPT);
      fs.symlinkSync(box.path("app/install.sh"), box.path(SCRIPT));
    },
    /is a link/,
  ],
  [
    "a manifest edited to match",
    (kit) => {
      kit.box.write({ [SCRIPT]: EVIL });
      kit.edit(`${RELEASE}/manifest.json`, (text) => text.replace(sha(FILES["install.sh"]), sha(EVIL)));
    },
    /manifest\.json does not match its signature/,
  ],
  ["a missing signature", ({ box }) => box.remove(`${RELEASE}/manifest.sig`), /manifest\.sig: it does not exist/],
  [
    "an oversized signature",
    (kit) => kit.edit(`${RELEASE}/manifest.sig`, (text) => text.padEnd(5000)),
    /over the limit/,
  ],
  [
    "a manifest signed with another key",
    (kit) => resign(kit, "other.pem", "manifest"),
    /manifest\.json is signed with the key .* not trusted/,
  ],
  [
    "a signature made for a job list",
    (kit) => resign(kit, "keys/signing-key.pem", "job list"),
    /does not match its signature/,
  ],
  [
    "another signed release in its place",
    async (kit) => {
      await kit.releaseVersion("2.0", { "install.sh": EVIL });
      replaceRelease(kit, "point/packages/Tool/2.0");
    },
    /manifest of another release than Tool 1\.0/,
  ],
  [
    "a signed manifest with a path that leads out",
    (kit) => {
      kit.edit(`${RELEASE}/manifest.json`, (text) => text.replace('"bad.mif"', '"../../../escape"'));
      return resign(kit, "keys/signing-key.pem", "manifest");
    },
    /name that is unsafe/,
  ],
  [
    "an altered job",
    (kit) => kit.edit("point/jobs.json", (text) => text.replace('"Install"', '"Uninstall"')),
    /jobs\.json does not match its signature/,
  ],
  [
    "a job list with something added",
    (kit) => kit.edit("point/jobs.json", (text) => `${text} `),
    /does not match its signature/,
  ],
  [
    "a job list signed with another key",
    ({ box }) => box.ok("point update", { env: { VSS_KEY: "other.pem" } }),
    /jobs\.json is signed with the key .* not trusted/,
  ],
])("%s is refused, and nothing runs", async (_what, tamper, message) => {
  const kit = await released();
  await kit.box.ok(JOB);
  await tamper(kit);
  expect(await kit.agent()).toMatchObject({ exit: 100, stderr: expect.stringMatching(message) });
  expect(kit.trace).toEqual([]);
});

test("an older job list is refused, also on another point", async () => {
  const kit = await released();
  await kit.box.ok(["point add spare spare", `${JOB} spare`]);
  const old = {
    "point/jobs.json": kit.box.read("point/jobs.json"),
    "spare/jobs.json": kit.box.read("spare/jobs.json"),
  };
  await kit.box.ok("job delete j1");
  expect(await kit.pass()).toEqual([]);
  kit.box.write(old);
  for (const point of ["point", "spare"])
    expect(await kit.agent("", point)).toMatchObject({ exit: 100, error: { code: "OLD_JOB_LIST" } });
  expect(kit.trace).toEqual([]);
});

test("another point's job list is refused, until the agent is told that the point was replaced", async () => {
  const kit = await released();
  await kit.pass();
  await kit.box.ok(JOB.replace("--to point", "--to spare"));
  kit.box.write({ "point/jobs.json": kit.box.read("spare/jobs.json") });
  expect(await kit.agent()).toMatchObject({ exit: 100, error: { code: "WRONG_POINT" } });
  expect(await kit.pass("--forget-points")).toEqual(SUCCESS);
});

test("a bad file is fetched from the next point, uses up no attempt, and a planted one is never fetched", async () => {
  const kit = await released({ "install.sh": 'ls > "$TRACE"' });
  await kit.box.ok(`${JOB} spare`);
  kit.box.write({ [SCRIPT]: "evil", [`${RELEASE}/files/planted.dll`]: "" });
  expect(await kit.pass("--attempts 1")).toEqual(["j1 install failed null"]);
  expect(await kit.pass("--attempts 1", "point spare")).toEqual(SUCCESS);
  expect(kit.trace).toEqual(["bad.mif", "data", "good.mif", "install.sh", "tool.sms", "uninstall.sh"]);
});

test("a file that was altered in the cache does not run, and is fetched again", async () => {
  const kit = await released();
  await kit.box.ok(`${JOB} --uninstall Uninstall`);
  await kit.pass();
  kit.box.write({
    [`state/cache/${sha(FILES["uninstall.sh"])}`]: EVIL.padEnd(FILES["uninstall.sh"].length).slice(
      0,
      FILES["uninstall.sh"].length,
    ),
  });
  await kit.box.ok("job delete j1");
  fs.renameSync(kit.box.path("point/packages"), kit.box.path("away"));
  expect(await kit.pass()).toEqual(["j1 uninstall failed null"]);
  fs.renameSync(kit.box.path("away"), kit.box.path("point/packages"));
  expect([await kit.pass(), kit.trace]).toEqual([["j1 uninstall success 10015"], ["install", "uninstall"]]);
});

test("a manifest cannot lead a write through a link, or name one place twice", async () => {
  const manifest = JSON.parse((await released()).box.read(`${RELEASE}/manifest.json`));
  const file = (path: string) => ({ ...manifest.files[0], path });
  const link = { ...file("out"), mode: "link", target: "/tmp", sha256: sha("/tmp") };
  const accepts = (folders: string[], files: object[]) => isManifest({ ...manifest, folders, files });
  expect(accepts(["a"], [link, file("a/x")])).toBe(true);
  expect(accepts([], [link, file("out/x")])).toBe(false);
  expect(accepts(["OUT"], [link, file("OUT/x")])).toBe(false);
  expect(accepts([], [{ ...link, target: "/etc" }])).toBe(false);
  for (const path of ["/x", "a/../../x", "a//x", ""]) expect(accepts(["a"], [file(path)])).toBe(false);
});

test("a new key warns once, works beside the old one, and can replace it", async () => {
  const kit = await released();
  const { box } = kit;
  const fresh = { env: { VSS_KEY: "new.pem" } };
  expect((await box.run(JOB, fresh)).stderr).toMatch(/has not seen the key .* Agents may refuse it/);
  expect((await box.run("point update", fresh)).stderr).toBe("");
  const { publicKey } = await keyIn(kit, "new.pem");
  expect(await kit.passWith({ trust: [publicKey] })).toEqual(["j1 install failed null"]);
  expect(await kit.passWith({ trust: [kit.key, publicKey], state: "both" })).toEqual(SUCCESS);
  await box.ok(`key resign --old ${kit.key}`, fresh);
  expect(await kit.passWith({ trust: [publicKey] })).toEqual(SUCCESS);
});

test("--trust takes only public keys, and never shows a private one", async () => {
  const kit = await released();
  await kit.box.refused(kit.command("run", "--trust nonsense"), /neither a public key nor a file/);
  await kit.box.refused(
    kit.command("run", "--trust keys/signing-key.pem"),
    /^Error: Line 1 of \S+ is not a public key/,
  );
});
