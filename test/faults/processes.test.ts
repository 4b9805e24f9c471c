// Real processes on the real disk.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { analyze } from "../../analyze/index.js";
import * as vss from "../../vss/index.js";
import { BUILT_COMMAND, type Sandbox, sandbox } from "../support/sandbox.js";

function worker() {
  const child = spawn(process.execPath, [fileURLToPath(new URL("process-worker.mjs", import.meta.url))], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const ended = once(child, "close");
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  /** Undefined if it died instead of answering. */
  return async (message: object) => {
    child.stdin.write(`${JSON.stringify(message)}\n`);
    const { value } = await lines.next();
    return value === undefined ? ended.then(() => undefined) : JSON.parse(value);
  };
}

const twoFiles = () => sandbox({ "a.txt": "start\n", "b.txt": "start\n" });

async function versionsOf(db: vss.Database, path: string) {
  const versions = (await vss.history(db, path)).map(({ version }) => version).reverse();
  return Promise.all(versions.map(async (at) => String(await vss.readFile(db, path, { at }))));
}

async function expectNoError(box: Sandbox) {
  expect((await analyze(box.db)).findings.filter(({ code }) => code !== "leftover" && code !== "users-txt")).toEqual(
    [],
  );
}

test("8 writers race, some of them stealing the lock, beside a reader and Analyze", async () => {
  const box = await twoFiles();
  const users = Array.from({ length: 8 }, (_, index) => `writer${index}`);
  const reading = worker()({ job: "read", db: box.db, folder: box.path("reader"), stopFile: box.path("stop") });
  const results = await Promise.all(
    users.map((user, index) =>
      worker()({
        job: "append",
        db: box.db,
        folder: box.path(user),
        user,
        times: 3,
        staleAfterMs: index < 2 ? 10 : undefined,
      }),
    ),
  );
  box.write({ stop: "" });
  expect(await reading).toEqual({ states: expect.toSatisfy((states) => states > 1) });
  expect(results).toEqual(users.map(() => ({ changes: expect.any(Array) })));

  const db = await box.open();
  const acknowledged = results.flatMap(({ changes }) => changes).sort((a, b) => b - a);
  expect((await vss.history(db, "$/app/a.txt")).slice(0, -1).map(({ change }) => change)).toEqual(acknowledged);
  const lines = String(await vss.readFile(db, "$/app/a.txt"))
    .trim()
    .split("\n");
  expect(lines.sort()).toEqual(["start", ...users.flatMap((user) => [1, 2, 3].map((time) => `${user} ${time}`))]);
  expect(await vss.listUsers(db)).toHaveLength(10);
  await expectNoError(box);
});

test("of 8 commands that check one file out at once, exactly one wins", async () => {
  const box = await twoFiles();
  const statuses = await Promise.all(
    Array.from({ length: 8 }, async (_, index) => {
      const args = [
        "checkout",
        "$/app/a.txt",
        "--db",
        box.db,
        "--user",
        `user${index}`,
        "--into",
        box.path(`folder${index}`),
      ];
      return (await once(spawn(process.execPath, [BUILT_COMMAND, ...args], { stdio: "ignore" }), "close"))[0];
    }),
  );
  expect(statuses.toSorted()).toEqual([0, ...Array(7).fill(100)]);
  const [{ checkouts }] = await box.json("status a.txt");
  expect(checkouts.map(({ user }) => user)).toEqual([`user${statuses.indexOf(0)}`]);
});

test("after kill -9 in mid-commit, the next command just works", async () => {
  const box = await twoFiles();
  const db = await box.open({ cwd: "app" });
  const outcomes = new Set<boolean>();
  for (let step = 4; ; step += 3) {
    await vss.get(db, ["$/app"], { into: box.path("late"), force: true });
    const text = `killed at ${step}\n`;
    const answer = await worker()({ job: "checkIn", db: box.db, folder: box.path("late"), text, step, kill: true });
    const [a, b] = await Promise.all(["a.txt", "b.txt"].map(async (name) => String(await vss.readFile(db, name))));
    expect(a).toBe(b);
    await expectNoError(box);
    if (answer) break;
    outcomes.add(a === text);
    // The folder's state missed the commit, or there was none: either way the same command finishes the job.
    const again = await vss.checkInAll(await box.open({ cwd: "late", user: "late" }));
    expect(again.change === null).toBe(a === text);
  }
  expect([...outcomes].sort()).toEqual([false, true]);
});

test.each([
  ["checked the same files in twice", false],
  ["checked them in twice and compressed the database", true],
])(
  "a writer stopped at each step, and resumed after others have %s, loses nobody's change",
  async (_name, compress) => {
    const box = await twoFiles();
    const lock = { staleAfterMs: 5 };
    const db = await box.open({ cwd: "app", lock });
    const late = worker();
    const expected = ["start\n"];
    const outcomes = new Set<string>();
    for (let step = 1; ; step++) {
      await vss.get(db, ["$/app"], { into: box.path("late"), force: true });
      const text = `stopped at ${step}\n`;
      const first = await late({ job: "checkIn", db: box.db, folder: box.path("late"), text, step });
      if (!first.stopped) break;
      await vss.get(db, ["$/app"]);
      const hadCommitted = box.read("app/a.txt") === text;
      if (hadCommitted) expected.push(text);
      for (const other of [`first after ${step}\n`, `second after ${step}\n`]) {
        box.write({ "app/a.txt": other, "app/b.txt": other });
        await vss.checkInAll(db);
        expected.push(other);
      }
      if (compress) await analyze(box.db, { compress: true, deleteBackup: true, lock });
      const { error = "success", message } = await late({});
      expect(error, `step ${step}: ${message}`).toBe(hadCommitted ? "success" : "STALE");
      outcomes.add(error);
      await expectNoError(box);
    }
    expect([...outcomes].sort()).toEqual(["STALE", "success"]);
    for (const name of ["a.txt", "b.txt"]) expect((await versionsOf(db, name)).slice(0, -1)).toEqual(expected);
  },
);
