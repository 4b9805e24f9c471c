import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { BUILT_COMMAND, temporaryFolder, writeFiles } from "../support/sandbox.js";

const cacheIn = (folder: string) =>
  join(folder, fs.readdirSync(folder).find((name) => name.endsWith(".cache")) ?? "none");

/** A copy of the built command, with the cache that the build has left. */
function installed() {
  const folder = temporaryFolder();
  fs.cpSync(dirname(BUILT_COMMAND), folder, { recursive: true });
  const cache = cacheIn(folder);
  const { version } = JSON.parse(fs.readFileSync("package.json", "utf8"));
  return {
    folder,
    cache,
    /** A cache that is replaced is another file. */
    identity: () => fs.lstatSync(cache, { bigint: true }).ino,
    expectToRun(nodeOptions?: string) {
      const env = { ...process.env, NODE_OPTIONS: nodeOptions };
      const ran = spawnSync(process.execPath, [join(folder, "vss.cjs"), "--version"], { env, timeout: 120_000 });
      expect([ran.status, `${ran.stdout}`, `${ran.stderr}`]).toEqual([0, `${version}\n`, ""]);
    },
  };
}

type Installed = ReturnType<typeof installed>;

function expectToHeal(vss: Installed, nodeOptions?: string) {
  const damaged = vss.identity();
  vss.expectToRun(nodeOptions);
  const healed = vss.identity();
  expect(healed, "the cache is replaced").not.toBe(damaged);
  vss.expectToRun(nodeOptions);
  expect(vss.identity(), "the new cache is kept").toBe(healed);
}

const rewrite =
  (change: (bytes: Buffer) => Buffer) =>
  ({ cache }: Installed) =>
    fs.writeFileSync(cache, change(fs.readFileSync(cache)));
const flip = (where: (bytes: Buffer) => number) =>
  rewrite((bytes) => bytes.fill(bytes.readUInt8(where(bytes)) ^ 1, where(bytes), where(bytes) + 1));

/** Lets a test change what Node gives the launcher. */
function preload({ folder }: Installed, code: string) {
  writeFiles(folder, { "preload.cjs": code });
  return `--require ${JSON.stringify(join(folder, "preload.cjs"))}`;
}

function cacheOfAnotherBuild() {
  const other = installed();
  const launcher = join(other.folder, "vss.cjs");
  fs.writeFileSync(launcher, fs.readFileSync(launcher, "utf8").replace("`program-", "`other-"));
  fs.rmSync(other.cache);
  other.expectToRun();
  expect(cacheIn(other.folder)).toMatch(/other-/);
  return cacheIn(other.folder);
}

const V8_FLAG = "--max-old-space-size=999";

describe("a damaged code cache changes no result, and is replaced", () => {
  test.each<[string, (vss: Installed) => void]>([
    ["a flipped byte in V8's header", flip(() => 0)],
    ["a flipped byte in the code", flip(({ length }) => length >> 1)],
    ["a flipped byte in a text that is printed", flip((bytes) => bytes.indexOf("--version"))],
    ["a flipped byte at the end", flip(({ length }) => length - 1)],
    ["a block of zeros", rewrite((bytes) => bytes.fill(0, 4096, 8192))],
    ["cut short", rewrite((bytes) => bytes.subarray(0, bytes.length >> 1))],
    ["empty", rewrite(() => Buffer.alloc(0))],
    ["nothing but four zeros", rewrite(() => Buffer.alloc(4))],
    ["another build's", ({ cache }) => fs.copyFileSync(cacheOfAnotherBuild(), cache)],
  ])("%s", (_name, damage) => {
    const vss = installed();
    damage(vss);
    expectToHeal(vss);
  });

  test("a folder, whose files are kept", () => {
    const vss = installed();
    fs.rmSync(vss.cache);
    writeFiles(vss.cache, { "notes.txt": "mine" });
    expectToHeal(vss);
    expect(fs.readdirSync(vss.folder, { recursive: true })).toContainEqual(expect.stringMatching(/notes\.txt$/));
  });

  test.skipIf(process.platform === "win32")("a named pipe", () => {
    const vss = installed();
    fs.rmSync(vss.cache);
    execFileSync("mkfifo", [vss.cache]);
    expectToHeal(vss);
  });

  test("one that V8 rejects, since it was made under other flags", () => {
    const vss = installed();
    fs.rmSync(vss.cache);
    vss.expectToRun(V8_FLAG);
    expectToHeal(vss);
  });

  test("on a Node that has no zlib.crc32", () => {
    const vss = installed();
    const olderNode = preload(vss, 'delete require("node:zlib").crc32;');
    expectToHeal(vss, olderNode);
    flip(({ length }) => length >> 1)(vss);
    expectToHeal(vss, olderNode);
  });
});

test("the build's cache is kept, also by a run under flags that cannot use it", () => {
  const vss = installed();
  const built = vss.identity();
  for (const flags of [undefined, V8_FLAG]) {
    vss.expectToRun(flags);
    expect(vss.identity()).toBe(built);
  }
});

test.each(["openSync", "writeFileSync", "renameSync"])(
  "where %s is refused, a damaged cache changes no result and nothing is left behind",
  (call) => {
    const vss = installed();
    rewrite((bytes) => bytes.fill(0, 4096, 8192))(vss);
    const refusing = preload(
      vss,
      `const fs = require("node:fs"), real = fs.${call};
       fs.${call} = (path, ...rest) => {
         if (/\\.cache\\.\\d+$/.test(path)) throw new Error("EACCES");
         return real(path, ...rest);
       };`,
    );
    const before = [fs.readdirSync(vss.folder), vss.identity()];
    vss.expectToRun(refusing);
    expect([fs.readdirSync(vss.folder), vss.identity()]).toEqual(before);
  },
);
