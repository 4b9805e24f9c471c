// From init to an agent's report, by two clients in turn and with no pause. Everything that they share is on the share.
import assert from "node:assert/strict";
import fs from "node:fs";
import { expectInstall, expectStatus, offerVersion, packageFiles, releaseVersion } from "../support/package.mjs";
import { vss } from "../support/product.mjs";
import { text } from "../support/site.mjs";

async function dailyWork({ a, b }) {
  await a.command("init", a.path);
  await b.add({ f: text(1), "docs/old.txt": text("notes"), ...packageFiles("1.0") });
  await a.get();
  assert.equal(a.workingFile("docs/old.txt"), text("notes"));
  await b.checkOut();
  await assert.rejects(a.checkOut(), { code: "CHECKED_OUT" });
  b.write({ f: text(2) });
  await b.command("checkin", "$/app/f", "--into", "app");
  await a.checkOut();
  assert.equal(a.workingFile("f"), text(2));
  await a.checkIn(text(3));
  await b.call(vss.renameItem, ["$/app/docs/old.txt", "new.txt"]);
  await a.call(vss.labelItem, ["$/app", "1.0"]);
  await b.get({ at: "label:1.0" });
  assert.deepEqual([b.workingFile("f"), b.workingFile("docs/new.txt")], [text(3), text("notes")]);
}

async function maintenance({ a, b }) {
  await a.call(vss.archive, ["$/app/docs", `${a.top}/docs.tgz`], { delete: true, confirmed: true });
  await assert.rejects(b.read(undefined, "$/app/docs/new.txt"), { code: "NOT_FOUND" });
  await b.call(vss.restore, [`${b.top}/docs.tgz`]);
  assert.equal(await a.read(undefined, "$/app/docs/new.txt"), text("notes"));
  await a.call(vss.backup, [`${a.top}/backup`]);
  await b.edit(text(4));
  await b.call(vss.backup, [`${b.top}/backup`]);
  assert.equal((await a.versions("$/app/f", `${a.top}/backup`)).length, 4);
  assert.deepEqual((await a.command("analyze")).findings, []);
}

/** The second round meets the caches that the first has filled. */
async function distribution({ a, b }) {
  const { publicKey } = await vss.showKey({ keyFile: a.keyFile });
  const { machine } = b.login;
  for (const version of ["1.0", "2.0"]) {
    if (version !== "1.0") {
      for (const [name, content] of Object.entries(packageFiles(version))) await b.edit(content, name);
      await b.call(vss.labelItem, ["$/app", version]);
    }
    await releaseVersion(a, version);
    await offerVersion(a, version, machine);
    await expectStatus(a, version, machine, "pending");
    await expectInstall(b, version, publicKey);
    await expectStatus(a, version, machine, "success");
  }
  assert.deepEqual(fs.readdirSync(`${b.top}/point/packages/App`).sort(), ["1.0", "2.0"]);
  await b.command("release", "verify", `${b.top}/point`, "--trust", publicKey);
}

export default {
  async "main-job"(site) {
    await dailyWork(site);
    await maintenance(site);
    await distribution(site);
    const versions = [1, 2, 3, 4].map((version) => text(version));
    for (const database of ["db", "backup"]) {
      await site.expectVersions(versions, { database });
      await site.expectClean({ database });
    }
  },
};
