// Times releases, the agent, and `job status` over many machines' reports, through the built command.
// Usage: npm run build && node test/bench/distribution.mjs [MACHINES]
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const [MACHINES, JOBS, SMALL_FILES, BIG_MIB, TARGET_SECONDS] = [Number(process.argv[2] ?? 10_000), 3, 5000, 512, 3];
const command = fileURLToPath(new URL("../../dist/cli/vss.cjs", import.meta.url));
const top = fs.mkdtempSync(join(tmpdir(), "vss-bench-"));
const at = (...names) => join(top, ...names);
const env = { ...process.env, SSDIR: at("db"), SSUSER: "bench", VSS_KEY: at("key.pem") };

function vss(line) {
  const started = performance.now();
  const args = ["-r", at("peak.cjs"), command, ...line.split(" ")];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: top,
    env,
    encoding: "utf8",
    maxBuffer: 1 << 30,
  });
  assert.equal(status, 0, `vss ${line}\n${stderr}`);
  return { stdout, seconds: (performance.now() - started) / 1000 };
}

function timed(what, line) {
  const result = vss(line);
  const peak = Math.round(Number(fs.readFileSync(at("peak"), "utf8")) / 1024);
  console.log(`${what.padEnd(44)} ${result.seconds.toFixed(2).padStart(6)} s ${`${peak}`.padStart(5)} MiB`);
  return result;
}

function makePackage() {
  for (let index = 0; index < SMALL_FILES; index++) {
    fs.mkdirSync(at("app", `d${index % 50}`), { recursive: true });
    fs.writeFileSync(at("app", `d${index % 50}`, `f${index}`), randomBytes(2000));
  }
  for (let mib = 0; mib < BIG_MIB; mib++) fs.appendFileSync(at("app", "big.bin"), randomBytes(1 << 20));
  fs.writeFileSync(
    at("app", "check.cjs"),
    `process.exit(require("fs").statSync("big.bin").size === ${BIG_MIB << 20} ? 0 : 1);`,
  );
  const program = "[Install]\nName=Install\nCommandLine=node check.cjs\nCanRunWhen=AnyUserStatus\n";
  fs.writeFileSync(
    at("app", "app.sms"),
    `[PDF]\nVersion=2.0\n[Package Definition]\nName=App\nPrograms=Install\n${program}`,
  );
}

/** Copies of the agent's real report, for each job. One in ten has failed, and one in ten has not begun. */
function makeReports() {
  const inbox = at("point", "inbox");
  const [real] = fs.readdirSync(inbox);
  const report = JSON.parse(fs.readFileSync(join(inbox, real), "utf8"));
  fs.rmSync(join(inbox, real));
  const [log] = report.jobs;
  const failure = { ...log.messages[1], status: "failed", messageId: 10007, description: "Need 40 MB on C:\\" };
  const serials = JSON.parse(fs.readFileSync(at("point", "jobs.json"), "utf8")).list.jobs.map(({ serial }) => serial);
  for (let index = 0; index < MACHINES; index++) {
    const messages = index % 10 === 0 ? [log.messages[0], failure] : log.messages;
    const jobs = index % 10 === 1 ? [] : serials.map((serial) => ({ ...log, serial, messages }));
    fs.writeFileSync(join(inbox, `pc${index}.report.json`), JSON.stringify({ ...report, machine: `pc${index}`, jobs }));
  }
}

const addJob = (number) => vss(`job add j${number} --package App --program Install --collection all --to point`);

try {
  const peak = `process.on("exit", () => require("fs").writeFileSync(${JSON.stringify(at("peak"))}, "" + process.resourceUsage().maxRSS));`;
  fs.writeFileSync(at("peak.cjs"), peak);
  makePackage();
  for (const line of ["init db", "add app -R", "label $/app 1", "label $/app 2", "collection set all --query memory>0"])
    vss(line);
  console.log(`A package of ${SMALL_FILES} small files and one of ${BIG_MIB} MiB:`);
  timed("release", "release $/app --at label:1 --to point");
  const again = JSON.parse(timed("release of the next version", "release $/app --at label:2 --to point --json").stdout);
  assert.equal(again.points[0].reused, again.files);
  const key = vss("key show").stdout.trim();
  timed("release bundle", "release bundle app.bundle --package App");
  timed("point receive", `point receive app.bundle --to far --trust ${key}`);
  vss(`release verify far --trust ${key}`);
  addJob(1);
  const agent = `agent run --point point --trust ${key} --state state --json`;
  assert.equal(JSON.parse(timed("agent run, installing", agent).stdout).results[0].status, "success");
  assert.deepEqual(JSON.parse(timed("agent run, with nothing to do", agent).stdout).results, []);

  for (let number = 2; number <= JOBS; number++) addJob(number);
  makeReports();
  console.log(`${MACHINES} machines' reports on ${JOBS} jobs:`);
  const [text, json] = [timed("job status", "job status"), timed("job status --json", "job status --json")];
  const [failed, pending] = [Math.ceil(MACHINES / 10), Math.ceil((MACHINES - 1) / 10)];
  const counts = { success: MACHINES - failed - pending, failed, skipped: 0, pending, uninstalled: 0 };
  assert.deepEqual(
    JSON.parse(json.stdout).map((job) => job.counts),
    Array(JOBS).fill(counts),
  );
  assert.equal(timed("inventory --csv", "inventory --csv").stdout.trim().split("\n").length, MACHINES + 1);
  assert.ok(Math.max(text.seconds, json.seconds) < TARGET_SECONDS, `job status took over ${TARGET_SECONDS} s`);
} finally {
  fs.rmSync(top, { recursive: true, force: true });
}
