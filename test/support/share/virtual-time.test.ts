import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { createProjects, initDatabase, listDirectory, openDatabase } from "../../../vss/index.js";
import { intercept } from "../intercept.js";
import { inVirtualTime, LOCAL, PROFILES, Share } from "./index.js";

const HOUR = 3_600_000;

test("sleeps move the virtual clock, timers fire on the way, and the real ones come back", async () => {
  const { clock } = new Share(LOCAL);
  const real = [setTimeout, sleep, Date, Atomics.wait];
  const began = clock.now;
  const seen = await inVirtualTime(clock, async () => {
    const start = performance.now();
    let beats = 0;
    const heartbeat = setInterval(() => beats++, HOUR).unref();
    await sleep(3.5 * HOUR);
    clearInterval(heartbeat);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, HOUR / 2);
    return { beats, measured: Math.round(performance.now() - start), date: Date.now() - began };
  });
  expect(seen).toEqual({ beats: 3, measured: 4 * HOUR, date: 4 * HOUR });
  expect([setTimeout, sleep, Date, Atomics.wait]).toEqual(real);
});

test.each(PROFILES)("on $name the library carries on after a killed writer", async (profile) => {
  const share = new Share(profile);
  const doomed = share.client();
  const dying = intercept(doomed, ({ name, path }) => {
    if (name === "create" && !path.includes("/locks/")) doomed.kill();
  });
  const paths = await inVirtualTime(share.clock, async () => {
    await initDatabase("/db", { fs: share.client(), user: "ann" });
    await expect(createProjects(await openDatabase("/db", { fs: dying, user: "ann" }), ["$/a"])).rejects.toThrow();
    const db = await openDatabase("/db", { fs: share.client(), user: "bob" });
    await createProjects(db, ["$/b"]);
    return (await listDirectory(db, "$/")).map(({ path }) => path);
  });
  expect(paths).toEqual(["$/b"]);
});
