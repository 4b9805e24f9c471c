// Runs the everyday commands once, so that their compiled code is in the cache that cli/launch.ts keeps.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

export function warmUp() {
  const top = fs.mkdtempSync(join(tmpdir(), "vss-warm-up-"));
  const work = join(top, "work");
  const env = {
    ...process.env,
    VSS_WARM_UP: "1",
    SSDIR: join(top, "db"),
    SSUSER: "build",
    NODE_EXTRA_CA_CERTS: undefined,
  };
  const vss = (...args) => execFileSync(process.execPath, [resolve("dist/cli/vss.cjs"), ...args], { cwd: work, env });
  try {
    for (let index = 0; index < 40; index++) {
      fs.mkdirSync(join(work, `${index}`), { recursive: true });
      fs.writeFileSync(join(work, `${index}/file`), "text\n".repeat(100));
    }
    vss("init", "../db");
    vss("add", ".", "-R");
    vss("checkout", "0/file");
    fs.appendFileSync(join(work, "0/file"), "more\n");
    vss("checkin", "0/file");
    for (const file of ["1/file", "2/file"]) fs.rmSync(join(work, file));
    for (const file of ["1/file", "2/new"]) fs.writeFileSync(join(work, file), `new\n${"a text\n".repeat(400)}`);
    vss("checkin", "--all");
    vss("get", ".", "-R", "--into", "../fresh");
    vss("status", "-R");
    vss("get", ".", "-R");
    vss("view", "0/file", "--at", "1");
    vss("label", ".", "1");
    vss("history", "0/file");
    vss("dir", "-R");
    vss("analyze");
  } finally {
    fs.rmSync(top, { recursive: true, force: true });
  }
}
