// What one client has just done, the other sees at once, however lately it has looked.
import assert from "node:assert/strict";
import fs from "node:fs";
import { vss } from "../support/product.mjs";

export default {
  /** Each reads just before and just after the other's check-in. */
  async fresh(site) {
    const { a, b } = site;
    await site.start({ f: "0" });
    const versions = ["0"];
    for (const [writer, reader] of [...Array(4).fill([a, b]), [b, a], [a, b], [b, a]]) {
      await writer.checkOut();
      const expectNewest = async () => {
        const seen = await reader.read();
        assert.equal(seen, versions.at(-1), `It got "${seen}", not "${versions.at(-1)}".`);
      };
      await site.attempt("A read after a check-out", expectNewest);
      await writer.checkIn(`${versions.length}`);
      versions.push(`${versions.length}`);
      await site.attempt("A read after a check-in", expectNewest);
    }
    await site.expectVersions(versions);
    await site.expectClean();
  },

  /** A writer that has stalled on B has the logs open to write. B's other commands still see what A appends to them. */
  async "stalled-writer"(site) {
    const { a, b } = site;
    await site.start({ f: "0" });
    const logs = fs
      .readdirSync(b.top, { recursive: true })
      .filter((name) => /data\/[a-z]\/[a-z]{8}$/.test(name))
      .map((name) => fs.openSync(`${b.top}/${name}`, "r+"));
    assert.ok(logs.length > 0);
    try {
      for (const log of logs) fs.readSync(log, Buffer.alloc(100), 0, 100, 0);
      for (const content of ["1", "2", "3"]) {
        await a.checkOut();
        await a.checkIn(content);
        await site.attempt("A read", async () => assert.equal(await b.read(), content));
      }
    } finally {
      for (const log of logs) fs.closeSync(log);
    }
    await site.expectVersions(["0", "1", "2", "3"]);
    await site.expectClean();
  },

  /** B, who has just written, is refused once the admin has locked the database, and let in once it is unlocked. */
  async lock(site) {
    await site.start({ f: "0" });
    const admin = site.client("Admin", "A");
    const create = (name) => site.b.call(vss.createProjects, [[`$/${name}`]]);
    await create("first");
    for (const round of [1, 2]) {
      await admin.call(vss.lockDatabase, [`maintenance ${round}`]);
      const refusal = await create(`locked${round}`).catch((error) => error);
      assert.equal(refusal.code, "LOCKED", `A write after the lock gave ${refusal.code ?? "a change"}.`);
      assert.match(refusal.message, new RegExp(`maintenance ${round}`));
      await admin.call(vss.lockDatabase, [null]);
      await create(`unlocked${round}`);
    }
    await site.expectClean();
  },
};
