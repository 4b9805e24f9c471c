// What vss makes takes its access from the folder that it is made in. test/shares does the same with two real accounts.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BUILT_COMMAND, temporaryFolder, writeFiles } from "../support/sandbox.js";

const modeOf = (path: string) => (fs.statSync(path).mode & 0o777).toString(8);

function modesBelow(top: string) {
  const paths = ["", ...fs.readdirSync(top, { recursive: true, encoding: "utf8" })].map((name) => join(top, name));
  return [
    ...new Set(paths.map((path) => `${fs.statSync(path).isDirectory() ? "folder" : "file"} ${modeOf(path)}`)),
  ].sort();
}

function team(mode: number, umask: string) {
  const root = temporaryFolder();
  writeFiles(root, { "app/small": "1", "app/large": Buffer.alloc(300_000), "share/": "" });
  fs.chmodSync(join(root, "share"), mode);
  const env = { ...process.env, SSDIR: join(root, "share/db"), SSUSER: "ann", VSS_KEY: join(root, "key.pem") };
  const vss = (...lines: string[]) => {
    const script = [`umask ${umask}`, ...lines.map((line) => `"$0" "$1" ${line}`)].join(" && ");
    execFileSync("sh", ["-c", script, process.execPath, BUILT_COMMAND], { cwd: root, env, stdio: "pipe" });
  };
  return { vss, path: (name: string) => join(root, name) };
}

describe.skipIf(process.platform === "win32")("access", () => {
  test.each([
    [0o770, "077", ["file 660", "folder 770"]],
    [0o2775, "027", ["file 664", "folder 775"]],
    [0o700, "000", ["file 600", "folder 700"]],
  ])("in a folder of mode %d, with umask %s, is that folder's in a database and a backup", (mode, umask, modes) => {
    const { vss, path } = team(mode, umask);
    vss(
      "init share/db",
      "add app -R",
      "analyze --compress --copy-to share/copy",
      "label '$/app' 1",
      "backup share/copy",
    );
    vss("release '$/app' --at label:1 --to share/point", "archive '$/app' share/app.tgz");
    for (const top of ["db", "copy"]) expect(modesBelow(path(`share/${top}`))).toEqual(modes);
    const [file, folder] = modes.map((one) => one.slice(-3));
    expect(
      ["jobs.json", "packages", "packages/app/1/files"].map((name) => modeOf(path(`share/point/${name}`))),
    ).toEqual([file, folder, folder]);
    // An archive is the user's own file.
    expect(modeOf(path("share/app.tgz"))).toBe((0o666 & ~Number.parseInt(umask, 8)).toString(8));
  });

  test("is not taken from a folder that is open to all, such as /tmp", () => {
    const { vss, path } = team(0o1777, "027");
    vss("init share/db", "add app -R");
    expect(modesBelow(path("share/db"))).toEqual(["file 640", "folder 750"]);
  });
});
