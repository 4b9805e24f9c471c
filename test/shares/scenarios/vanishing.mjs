// A's share goes away between two calls of a command, and comes back when the command has ended.
import assert from "node:assert/strict";
import fs from "node:fs";
import { FILE } from "../support/client.mjs";
import { describeError, isClearRefusal } from "../support/errors.mjs";
import { packageFiles } from "../support/package.mjs";
import { release, vss } from "../support/product.mjs";
import { text } from "../support/site.mjs";
import { watchCalls } from "../support/watch-calls.mjs";

const WORDING = {
  unchanged: /nothing (was|has been) changed|(was|has) not (been )?made|no change was made/i,
  made: /(?<!whether change \d+ )(was|is|has been) (made|safe|committed)/i,
  unknown: /not known|unknown|cannot (tell|be told)/i,
};

/** Paths now lead into the bare mount point, where all is "not found" and anything can be made. Open files still work. */
const UNMOUNT = {
  cut: (site) => site.share("unmount", "A"),
  mend(site) {
    const mountPoint = site.mountPoint("A");
    const strays = fs.readdirSync(mountPoint, { recursive: true });
    if (strays.length > 0) site.faults.push(`Made under the bare mount point: ${strays.sort().at(-1)}`);
    for (const name of fs.readdirSync(mountPoint)) fs.rmSync(`${mountPoint}/${name}`, { recursive: true });
    site.share("mount", "A");
  },
};

/** The mount stays, and the server fails every call, on open files too. */
const WITHDRAW = {
  cut: (site) => site.share("withdraw"),
  mend(site) {
    site.share("offer");
    site.share("unmount", "A");
    site.share("mount", "A");
  },
};

/** Runs `work` with the share cut off before the `step`th call, counted from the first that `startsAt` accepts. */
async function cutOff(site, { cut, mend }, step, work, startsAt = () => true) {
  let calls = 0;
  const before = (call) => {
    if ((calls > 0 || startsAt(call)) && ++calls === step) cut(site);
  };
  site.allowsWarnings = step !== undefined;
  try {
    await watchCalls(site.a.top, before, work);
    return { calls };
  } catch (error) {
    if (!(calls >= step)) throw error;
    if (!isClearRefusal(error)) site.faults.push(`It is no clear refusal: ${describeError(error)}`);
    return { calls, error };
  } finally {
    if (calls >= step) mend(site);
  }
}

/** Returns whether the change was made, and the number of calls. With no `step` the share stays. */
async function checkInCutOff(site, way, step) {
  const { server } = site;
  // Whoever comes next need not wait long for the lock that was left behind.
  const a = site.client("ann", "A", { staleAfterMs: 200 });
  await server.init();
  await server.add({ f: text(1) });
  await a.checkOut();
  a.write({ f: text(2) });
  const db = await a.open();
  const { calls, error } = await cutOff(site, way, step, () => vss.checkIn(db, [FILE], { into: "app", ...a.task }));

  const isMade = (await server.versions()).length === 2;
  const outcome = error ? error.data?.outcome : "made";
  if (error && !WORDING[outcome]?.test(error.message)) {
    site.faults.push(`It does not say what became of the change (outcome: ${outcome}): ${describeError(error)}`);
  }
  if (outcome === (isMade ? "unchanged" : "made")) site.faults.push(`It said "${outcome}", which is not so.`);
  await site.attempt("Carrying on", async () => {
    if (isMade) await a.call(vss.labelItem, ["$/app", "next"]);
    else await a.checkIn(text(2));
  });
  await site.expectVersions([text(1), text(2)], { by: [server] });
  await site.expectClean({ leftovers: true, by: [server] });
  return { isMade, calls };
}

/** Halving finds the very call that commits, whatever that is, and cuts on both sides of it. More cuts follow it. */
async function aroundTheCommit(site, way) {
  const whole = await site.trial("undisturbed", (trial) => checkInCutOff(trial, way, undefined));
  assert.ok(whole?.isMade, "The check-in fails even with the share there.");
  const made = new Map();
  const isMadeAt = async (step) => {
    if (!made.has(step))
      made.set(step, (await site.trial(`call ${step}`, (one) => checkInCutOff(one, way, step)))?.isMade);
    return made.get(step);
  };
  let [low, high] = [0, whole.calls];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (await isMadeAt(middle)) high = middle;
    else low = middle;
  }
  for (const step of [low >> 2, (high + 2 * whole.calls) / 3]) await isMadeAt(Math.max(1, Math.round(step)));
  assert.deepEqual(new Set([...made.values()].map(Boolean)), new Set([true, false]), "No cut fell on one side.");
  return `${made.size} cuts in ${whole.calls} calls`;
}

/** Commands that make a new folder on the share. The database that they read stays in reach. */
const MAKERS = {
  init: (source, folder) => vss.initDatabase(folder, { ...source.login, ...source.task }),
  backup: (source, folder) => source.call(vss.backup, [folder]),
  release: (source, folder) => source.call(release, ["$/app"], { at: "label:1.0", to: [folder] }),
};

async function makeCutOff(site, make, step) {
  const source = site.client("source", "server", { staleAfterMs: 200 });
  await source.init();
  await source.add({ f: text(1), ...packageFiles("1.0") });
  await source.call(vss.labelItem, ["$/app", "1.0"]);
  await vss.showKey({ keyFile: source.keyFile });
  const work = () => make(source, `${site.a.top}/new`);
  // Until it has made something, a command cannot tell a share that is gone from a folder that is still to be made.
  const { calls, error } = await cutOff(site, UNMOUNT, step, work, (call) => call === "mkdir");
  // What was finished before the cut is a database, which init rightly refuses to make again.
  const isDone = make === MAKERS.init && fs.existsSync(`${site.server.top}/new/srcsafe.ini`);
  if (error && !isDone) await site.attempt("The same command again", work);
  return calls;
}

export default {
  unmount: (site) => aroundTheCommit(site, UNMOUNT),
  withdraw: (site) => aroundTheCommit(site, WITHDRAW),

  async "unmount-target"(site) {
    for (const [name, make] of Object.entries(MAKERS)) {
      const calls = await site.trial(name, (trial) => makeCutOff(trial, make, undefined));
      assert.ok(calls > 8, `${name} hardly touched the share.`);
      for (const part of [0.3, 0.6, 0.8]) {
        const step = Math.round(calls * part);
        await site.trial(`${name}, call ${step}`, (trial) => makeCutOff(trial, make, step));
      }
    }
  },
};
