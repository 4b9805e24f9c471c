// One client is in the middle of reading while the other replaces what it reads.
import assert from "node:assert/strict";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { FILE } from "../support/client.mjs";
import { vss } from "../support/product.mjs";
import { text } from "../support/site.mjs";

/** Longer than SMB's cache of names and sizes. What stays stale after it is stale because a file is open. */
const PAST_THE_CACHE_MS = 2500;
/** Just over the 1 MiB in which content streams. */
const PAGER_LINES = 110_000;
/** Twice the 12 MiB that a read from a share has on its way, so that half is still to be asked for. */
const STREAM_LINES = 1_600_000;

/** Streams a version, and runs `meanwhile` after its first part. */
async function streamAround(client, at, meanwhile) {
  const parts = [];
  const onPart = async (part) => {
    if (parts.push(Buffer.from(part)) === 1) await meanwhile();
  };
  await client.call(vss.streamFile, [FILE, onPart], { at });
  assert.ok(parts.length > 1, "The file came in one part, so nothing happened during the read.");
  return String(Buffer.concat(parts));
}

/** B has an old version open in a pager, A compresses, and B checks in. */
async function pager(site, pauseMs) {
  const { a, b } = site;
  const versions = [1, 2, 3].map((version) => text(version, PAGER_LINES));
  await site.start({ f: versions[0] });
  for (const content of versions.slice(1)) await a.edit(content);
  await sleep(pauseMs);
  await b.checkOut();
  const meanwhile = async () => {
    await site.attempt("A compresses", () => a.compress());
    await sleep(pauseMs);
    const content = text(4, PAGER_LINES);
    if (await site.attempt("B checks in", () => b.checkIn(content))) versions.push(content);
  };
  await site.attempt("The pager", async () => {
    assert.ok((await streamAround(b, "1", meanwhile)) === versions[0], "It got other bytes.");
  });
  await sleep(pauseMs);
  await site.attempt("A labels", () => a.call(vss.labelItem, ["$/app", "next"]));
  await site.expectVersions(versions);
  await site.expectClean({ leftovers: true });
}

const dropPageCache = () => fs.writeFileSync("/proc/sys/vm/drop_caches", "1");
const bytesOnTheWire = () => Number(fs.readFileSync("/sys/class/net/lo/statistics/rx_bytes", "utf8"));

export default {
  /** B keeps reading history while A compresses, and then checks in. */
  async compress(site) {
    const { a, b } = site;
    const versions = [1, 2, 3, 4, 5].map((version) => text(version));
    await site.start({ f: versions[0] });
    for (const content of versions.slice(1, 4)) await a.edit(content);
    await b.checkOut();
    const look = () => site.attempt("B reads history", () => b.call(vss.history, ["$/app"], { recursive: true }));
    await look();
    let isCompressing = true;
    const compressing = site
      .attempt("A compresses", () => a.compress())
      .then(() => {
        isCompressing = false;
      });
    while (isCompressing) await look().then(() => sleep(10));
    await compressing;
    await look();
    await b.checkIn(versions[4]);
    await a.call(vss.labelItem, ["$/app", "next"]);
    await site.expectVersions(versions);
    await site.expectClean({ leftovers: true });
  },

  pager: (site) => pager(site, 0),

  /** With pauses, B sees the newest change and yet the replaced file that it has open: a state of its own. */
  "slow-pager": (site) => pager(site, site.kind === "smb" ? PAST_THE_CACHE_MS : 500),

  /** A checks in while B is partway through the newest version. B gets the rest of that, and not from its own memory. */
  async stream(site) {
    const { a, b } = site;
    const old = "0123456789abcde\n".repeat(STREAM_LINES);
    const versions = [old, `more\n${old}`];
    await site.start({ f: old });
    await a.checkOut();
    let before = 0;
    await site.attempt("B's read", async () => {
      const got = await streamAround(b, undefined, async () => {
        await site.attempt("A checks in", () => a.checkIn(versions[1]));
        dropPageCache();
        before = bytesOnTheWire();
      });
      assert.ok(got === old, "It got other bytes.");
      const isFromServer = bytesOnTheWire() - before > old.length / 4;
      assert.ok(isFromServer || site.kind === "local", "The rest came from a cache, so this shows nothing.");
    });
    await site.expectVersions(versions);
    await site.expectClean({ leftovers: true });
  },
};
