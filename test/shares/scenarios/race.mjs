// Writers on both clients overwrite the same two files and compress, beside a reader. They are killed and stopped in
// mid-write. The seed fixes who is hit and at which call, but the system still decides who runs when.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { describeError, isClearRefusal } from "../support/errors.mjs";
import { vss } from "../support/product.mjs";
import { seeded } from "../support/random.mjs";
import { startWorker } from "../support/remote.mjs";
import { text } from "../support/site.mjs";

const SIDES = ["A", "B", "A"];
/** What befalls each writer, in an order that the seed decides. Undefined is an undisturbed turn. */
const FATES = ["SIGKILL", "SIGSTOP", "SIGSTOP", ...Array(5).fill(undefined)];
/** A signal that comes too late for its write is tried again, earlier. */
const LATEST_STEP = 30;
const LOCK = { staleAfterMs: 2500 };
const LONGEST_STOP_MS = 6000;

const markOf = (content) => content.slice(0, content.indexOf("\n"));

/** A stopped writer sleeps through the next few changes, unless the others are stopped or done as well. */
async function stopFor(changes, log) {
  const [wanted, until] = [log.acknowledged.length + changes, performance.now() + LONGEST_STOP_MS];
  do await sleep(100);
  while (log.acknowledged.length < wanted && log.writing > 1 && performance.now() < until);
}

async function write(site, client, below, log) {
  let worker = startWorker(site, client);
  await worker.ask("get", client);
  const fates = [...FATES];
  let latest = LATEST_STEP;
  for (let turn = 1; fates.length > 0; turn++) {
    // The last turn is undisturbed, so that each writer is seen to carry on.
    const [signal] = fates.splice(below(Math.max(1, fates.length - 1)), 1);
    const [step, changes, isCompress] = [1 + below(latest), 2 + below(3), below(8) === 0];
    const mark = `${client.user} ${turn}`;
    let hit;
    const onStop = async () => {
      hit = "SIGSTOP";
      await stopFor(changes, log);
      worker.resume();
    };
    log.underWay++;
    try {
      const details = { files: { f: text(mark), twin: text(mark) }, signal, step };
      const result = await worker.ask(isCompress ? "compress" : "overwrite", client, details, onStop);
      if (!isCompress) log.acknowledged.push({ mark, change: result.change });
    } catch (error) {
      if (error.code === "KILLED" && signal === "SIGKILL") {
        hit = signal;
        worker = startWorker(site, client);
      } else if (error.code === "BUSY" || (hit && isClearRefusal(error) && error.data.outcome)) {
        if (error.data.outcome === "made" && !isCompress) log.acknowledged.push({ mark });
        else if (error.data.outcome !== "unknown") log.refused.push(mark);
      } else site.faults.push(`${client.user} writes: ${describeError(error)}`);
    }
    log.underWay--;
    if (hit === "SIGKILL") await worker.ask("ready", client);
    if (hit) log[hit]++;
    else if (signal && latest > 1) {
      fates.unshift(signal);
      latest = Math.max(1, step - 1);
    }
    await sleep(below(200));
  }
}

/** Notes what each read saw, and what had been acknowledged before it began. */
async function read(site, log) {
  const readers = [site.client("readerA", "A"), site.client("readerB", "B")];
  for (let turn = 0, tookMs = 0; log.writing > 0; turn++) {
    // All share one processor, so the reader leaves most of it to the writers, and rests while none is at work.
    do await sleep(300 + 2 * tookMs);
    while (log.underWay === 0 && log.writing > 0);
    const reader = readers[turn % 2];
    const [known, start] = [log.acknowledged.length, performance.now()];
    await site.attempt("A read", async () => {
      await reader.get();
      assert.ok(reader.workingFile("f") === reader.workingFile("twin"), "It saw half of a change.");
      log.reads.push({ known, content: reader.workingFile("f") });
    });
    tookMs = performance.now() - start;
  }
}

function judge(versions, { acknowledged, refused, reads }) {
  const marks = versions.map(markOf);
  const place = ({ mark }) => marks.indexOf(mark);
  assert.deepEqual(
    versions,
    [...new Set(marks)].map((mark) => text(mark)),
    "A version is garbled, or there twice.",
  );
  const lost = acknowledged.filter((one) => place(one) < 0).map(({ mark }) => mark);
  assert.deepEqual(lost, [], `Acknowledged and lost: ${lost.join(", ")}.`);
  const unwanted = refused.filter((mark) => marks.includes(mark));
  assert.deepEqual(unwanted, [], `Refused and yet made: ${unwanted.join(", ")}.`);
  const numbered = acknowledged.filter(({ change }) => change !== undefined).sort((x, y) => place(x) - place(y));
  assert.ok(
    numbered.every(({ change }, index) => change > (numbered[index - 1]?.change ?? 0)),
    "The changes' numbers are not in the order of history.",
  );
  for (const { known, content } of reads) {
    const newest = Math.max(0, ...acknowledged.slice(0, known).map(place));
    assert.ok(
      versions.indexOf(content) >= newest,
      `A read saw "${markOf(content)}" after "${marks[newest]}" was made.`,
    );
  }
}

export default {
  async race(site) {
    const { a, server } = site;
    await site.start({ f: text("start"), twin: text("start") });
    const writers = SIDES.map((side, index) => site.client(`writer${index}`, side, LOCK));
    // A kill in a user's first write may leave users.txt behind, which Analyze would note.
    for (const { user } of writers) await site.client("Admin", "A").call(vss.addUser, [user]);
    site.allowsWarnings = true;

    const log = {
      acknowledged: [],
      refused: [],
      reads: [],
      writing: writers.length,
      underWay: 0,
      SIGKILL: 0,
      SIGSTOP: 0,
    };
    const writing = writers.map(async (client, index) => {
      await site.attempt(client.user, () => write(site, client, seeded(`${site.seed} ${site.kind} ${index}`), log));
      log.writing--;
    });
    await Promise.all([...writing, read(site, log)]);

    await site.attempt("The write after the race", async () => {
      await a.call(vss.labelItem, ["$/app", "end"]);
    });
    const versions = await server.versions();
    await site.attempt(`With seed ${site.seed}`, () => judge(versions, log));
    await site.expectVersions(versions, { path: "$/app/twin" });
    await site.expectClean({ leftovers: true });
    const { acknowledged, reads, SIGKILL, SIGSTOP } = log;
    const tally = `${acknowledged.length} check-ins, ${reads.length} reads, ${SIGKILL} kills, ${SIGSTOP} stops`;
    assert.ok(acknowledged.length >= 9 && reads.length > 0 && SIGKILL > 0 && SIGSTOP > 0, `Too little ran: ${tally}.`);
    return tally;
  },
};
