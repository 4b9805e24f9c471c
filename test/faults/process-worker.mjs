// One real process of the tests in processes.test.ts. It uses the built library, and talks in lines of JSON.
import fs from "node:fs";
import { analyze } from "../../dist/lib/analyze/index.js";
import { nodeFileSystem } from "../../dist/lib/vss/disk/node/node-file-system.js";
import * as vss from "../../dist/lib/vss/index.js";

const say = (value) => fs.writeSync(1, `${JSON.stringify(value)}\n`);

/** Blocks the whole process, heartbeat and all, until a line comes. */
function hear() {
  const byte = Buffer.alloc(1);
  let line = "";
  while (!line.endsWith("\n")) {
    try {
      if (fs.readSync(0, byte) === 0) process.exit(0);
      line += byte;
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
  return JSON.parse(line);
}

/** Runs `interrupt` just before the disk's `step`th call that changes something. */
function interrupted(step, interrupt) {
  let count = 0;
  const counted =
    (call) =>
    (...args) => {
      if (++count === step) interrupt();
      return call(...args);
    };
  const disk = { ...nodeFileSystem };
  for (const name of ["makeFolder", "removeFolder", "remove", "rename", "flushFolder"])
    disk[name] = counted(nodeFileSystem[name]);
  disk.open = (path, mode) => {
    const file = (mode === "update" ? counted(nodeFileSystem.open) : nodeFileSystem.open)(path, mode);
    return Object.assign(file, { write: counted(file.write.bind(file)) });
  };
  return disk;
}

function overwrite(path, text) {
  fs.chmodSync(path, 0o644);
  fs.writeFileSync(path, text);
}

const JOBS = {
  /** One check-in of two files, stopped or killed at a step. */
  async checkIn({ db, folder, text, step, kill }) {
    const interrupt = () => {
      if (kill) process.kill(process.pid, "SIGKILL");
      say({ stopped: true });
      hear();
    };
    const opened = await vss.openDatabase(db, { user: "late", cwd: folder, fs: interrupted(step, interrupt) });
    for (const name of ["a.txt", "b.txt"]) overwrite(`${folder}/${name}`, text);
    return vss.checkInAll(opened);
  },

  /** Adds its name to both files, over and over, under an exclusive check-out. */
  async append({ db, folder, user, times, staleAfterMs }) {
    const opened = await vss.openDatabase(db, { user, lock: { staleAfterMs } });
    const persistently = async (call) => {
      for (;;) {
        try {
          return await call();
        } catch (error) {
          if (error.code !== "CHECKED_OUT" && error.code !== "BUSY") throw error;
          await new Promise((resolve) => setTimeout(resolve, Math.random() * 40));
        }
      }
    };
    const changes = [];
    for (let time = 1; time <= times; time++) {
      await persistently(() => vss.createProjects(opened, [`$/${user}/${time}`]));
      await persistently(() => vss.checkOut(opened, ["$/app"], { into: folder }));
      for (const name of ["a.txt", "b.txt"]) fs.appendFileSync(`${folder}/${name}`, `${user} ${time}\n`);
      changes.push((await persistently(() => vss.checkIn(opened, ["$/app"]))).change);
    }
    return { changes };
  },

  /** Until told to stop: both files must always be alike, and Analyze must never raise an alarm. */
  async read({ db, folder, stopFile }) {
    const opened = await vss.openDatabase(db, { user: "reader" });
    const seen = new Set();
    while (!fs.existsSync(stopFile)) {
      const { failed, skipped } = await vss.get(opened, ["$/app"], { into: folder });
      const [a, b] = ["a.txt", "b.txt"].map((name) => fs.readFileSync(`${folder}/${name}`, "utf8"));
      const alarms = (await analyze(db)).findings.filter(({ severity }) => severity !== "note");
      if (a !== b || [...failed, ...skipped, ...alarms].length > 0)
        return { problem: { a, b, failed, skipped, alarms } };
      seen.add(a);
    }
    return { states: seen.size };
  },
};

for (;;) {
  const { job, ...details } = hear();
  say(await JOBS[job](details).catch((error) => ({ error: error.code ?? error.stack, message: error.message })));
}
