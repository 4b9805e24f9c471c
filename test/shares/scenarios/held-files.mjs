// A scanner or backup program on B has every file under data/ open for reading, while people go on writing.
import assert from "node:assert/strict";
import fs from "node:fs";
import { isClearRefusal } from "../support/errors.mjs";
import { vss } from "../support/product.mjs";
import { text } from "../support/site.mjs";

function holder(site) {
  const held = [];
  /** A listing may name what is gone by the time that it is opened. */
  const unlessGone = (call) => {
    try {
      return call();
    } catch (error) {
      if (error.code === "ENOENT" || error.errno === -116) return undefined;
      throw error;
    }
  };
  const holdBelow = (folder) => {
    for (const entry of unlessGone(() => fs.readdirSync(folder, { withFileTypes: true })) ?? []) {
      const path = `${folder}/${entry.name}`;
      if (entry.isDirectory()) holdBelow(path);
      else unlessGone(() => held.push(fs.openSync(path, "r")) && fs.readSync(held.at(-1), Buffer.alloc(4096)));
    }
  };
  const release = () => {
    for (const descriptor of held.splice(0)) unlessGone(() => fs.closeSync(descriptor));
  };
  site.endings.push(release);
  return {
    release,
    /** Opens what is there now, and keeps what it had. */
    holdAll() {
      const before = held.length;
      holdBelow(`${site.b.path}/data`);
      assert.ok(held.length > before + 3, "Hardly any file was opened.");
    },
  };
}

/** Runs each write through `perform(client, write)`, with everything held anew before it. */
async function writeWhileHeld(site, writers, perform) {
  const versions = [text(1), text(2)];
  await site.start({ f: versions[0], doomed: text("doomed") });
  await site.b.edit(versions[1]);
  const { holdAll, release } = holder(site);
  const step = (what, client, write) => {
    holdAll();
    return site.attempt(`${client.user} ${what}`, () => perform(client, write, release).then(() => true));
  };
  const edit = async (client) => {
    const content = text(versions.length + 1);
    if (!(await step("checks out", client, () => client.checkOut()))) return;
    if (await step("checks in", client, () => client.checkIn(content))) versions.push(content);
  };
  const [first, last] = writers;
  // Twice, so that a data file's name comes round again while its earlier bearer is still open.
  await edit(first);
  await edit(first);
  await step("destroys", first, () => first.call(vss.destroyItems, [["$/app/doomed"]], { confirmed: true }));
  await step("compresses", first, () => first.compress());
  await edit(first);
  await edit(last);
  release();

  for (const client of [site.b, site.a]) {
    const content = text(versions.length + 1);
    if (await site.attempt(`${client.user} edits after the close`, () => client.edit(content))) versions.push(content);
  }
  await site.expectVersions(versions);
  await assert.rejects(site.server.read(undefined, "$/app/doomed"), { code: "NOT_FOUND" });
  await site.expectClean({ leftovers: true });
}

/** Only the client that itself holds the files may be refused. It must be told clearly, and get through after closing. */
const patientlyOn = (holding) => async (client, write, release) => {
  try {
    await write();
  } catch (error) {
    if (client !== holding || !isClearRefusal(error)) throw error;
    release();
    if (error.data.outcome !== "made") await write();
  }
};

export default {
  "held-by-other": (site) => writeWhileHeld(site, [site.a, site.b], patientlyOn(site.b)),
  "held-by-self": (site) => writeWhileHeld(site, [site.b, site.a], patientlyOn(site.b)),
};
