import assert from "node:assert/strict";
import fs from "node:fs";
import { vss } from "../support/product.mjs";

export default {
  /** Every mount is fit, and the probe tells how a share differs from a disk. */
  async probe({ kind, a, b, server }) {
    const reports = [await a.command("admin", "probe", a.top), await vss.probeFolder(b.top, b.task)];
    for (const { checks, openFiles, roundTripMs } of reports) {
      assert.deepEqual(new Set(checks.map(({ failure }) => failure)), new Set([null]));
      assert.equal(openFiles.canDelete, kind === "local", "Only a local disk deletes an open file at once.");
      assert.ok(roundTripMs > 0);
    }
    assert.deepEqual(fs.readdirSync(server.top), []);
  },
};
