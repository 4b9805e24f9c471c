import { availableParallelism } from "node:os";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { Pool } from "../../vss/base/pool.js";
import { Task } from "../../vss/base/task.js";
import { temporaryFolder, writeFiles } from "../support/sandbox.js";

const SERVE = new URL("../../dist/lib/vss/base/pool-worker.js", import.meta.url).href;
const INPUTS = Array.from({ length: 200 }, (_, index) => index);

/** This thread's jobs wait until a worker has begun one, so that the work is really shared. */
function poolWith(workerJob: string, task = new Task()) {
  const folder = temporaryFolder();
  const begun = new Int32Array(new SharedArrayBuffer(4));
  writeFiles(folder, {
    "package.json": '{"type":"module"}',
    "worker.js": `import { serve } from "${SERVE}";
      serve((begun, task) => async (input) => { Atomics.store(begun, 0, 1); Atomics.notify(begun, 0); ${workerJob} });`,
  });
  const here = (input: number, isAhead: boolean) => {
    if (isAhead) Atomics.wait(begun, 0, 0);
    return { square: input * input, by: "first thread" };
  };
  return new Pool(here, { name: "worker", beside: pathToFileURL(`${folder}/main.js`).href, order: begun }, task, 8);
}

async function outcomesOf(pool: ReturnType<typeof poolWith>, ms: number) {
  pool.expect(ms);
  const outcomes = [];
  for (const ticket of INPUTS.map((input) => pool.add(input))) outcomes.push(await pool.outcome(ticket));
  pool.close();
  return outcomes;
}

const SQUARING = 'return { square: input * input, by: "worker" };';
const onTwoCores = test.skipIf(availableParallelism() < 2);

test("little work starts no worker", async () => {
  expect(await outcomesOf(poolWith(SQUARING), 5)).toEqual(INPUTS.map((n) => ({ square: n * n, by: "first thread" })));
});

onTwoCores("much work is shared, and each outcome belongs to its ticket", async () => {
  const outcomes = await outcomesOf(poolWith(SQUARING), 1000);
  expect(outcomes.map((outcome) => outcome?.square)).toEqual(INPUTS.map((n) => n * n));
  expect(outcomes.map((outcome) => outcome?.by)).toContain("worker");
});

onTwoCores.each(['throw new Error("broken");', "process.exit(1);"])(
  "a worker that runs `%s` costs only its batch",
  async (job) => {
    const lost = (await outcomesOf(poolWith(job), 100)).filter((outcome) => !outcome);
    expect(lost).toHaveLength(8);
  },
);

onTwoCores("the wait for a worker's long job shows its progress, and can be cancelled", async () => {
  const stop = new AbortController();
  const task = new Task({ signal: stop.signal, onProgress: ({ bytes = 0 }) => bytes > 0 && stop.abort() });
  const pool = poolWith("for (;;) await task.passOver(1);", task);
  await expect(outcomesOf(pool, 100)).rejects.toMatchObject({ code: "ABORTED" });
  pool.close();
});

test("a worker's file that is missing leaves the work to this thread", async () => {
  const pool = new Pool((input: number) => input + 1, { name: "missing", beside: import.meta.url, order: null });
  pool.expect(1000);
  expect(await pool.outcome(pool.add(1))).toBe(2);
});

test("a module that does not know its place, as in a CommonJS bundle, leaves the work to this thread", async () => {
  const pool = new Pool((input: number) => input + 1, { name: "worker", beside: "", order: null });
  pool.expect(1000);
  expect(await pool.outcome(pool.add(1))).toBe(2);
});
