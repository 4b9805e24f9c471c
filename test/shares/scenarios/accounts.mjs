// Two Unix accounts of one group take turns in a folder that the group may write to. Neither's umask locks the other out.
import fs from "node:fs";
import { packageFiles } from "../support/package.mjs";
import { vss } from "../support/product.mjs";
import { startWorker } from "../support/remote.mjs";
import { text } from "../support/site.mjs";

/** As guest/init has it. */
const TEAM = 61000;
const IDS = { ann: 61001, bob: 61002 };

/** The first needs no help from vss, and so shows that the accounts and the export are set up right. */
const SETUPS = [
  { umask: 0o002, mode: 0o2770 },
  ...[0o022, 0o027, 0o077].flatMap((umask) => [0o2770, 0o770].map((mode) => ({ umask, mode }))),
];

async function takeTurns(site, workers, { umask, mode }) {
  const { a, b, server } = site;
  fs.chownSync(server.top, 0, TEAM);
  fs.chmodSync(server.top, mode);
  const { publicKey } = await vss.showKey({ keyFile: a.keyFile });
  fs.copyFileSync(a.keyFile, b.keyFile);
  for (const { home, user } of [a, b]) {
    fs.mkdirSync(`${home}/agent`, { mode: 0o700 });
    for (const name of [".", ...fs.readdirSync(home)]) fs.chownSync(`${home}/${name}`, IDS[user], IDS[user]);
  }

  const as = (client, job, details) =>
    workers[client.user].ask(job, client, { umask, ...details }).catch((error) => {
      error.message = `${client.user}'s ${job}: ${error.message}`;
      throw error;
    });
  const versions = [1, 2, 3].map((version) => text(version));
  await as(a, "init");
  await as(b, "add", { files: { f: versions[0], ...packageFiles("0.1") } });
  await as(a, "edit", { content: versions[1] });
  await as(a, "backup");
  await as(b, "edit", { content: versions[2] });
  await as(b, "backup");
  for (const [admin, agent, version] of [
    [a, b, "1.0"],
    [b, a, "2.0"],
  ]) {
    const { machine } = agent.login;
    await as(admin, "distribute", { version, machine });
    await as(agent, "install", { version, publicKey });
    await as(admin, "expectStatus", { version, machine });
    await as(admin, "compress");
  }
  await as(a, "backup");
  for (const database of ["db", "backup"]) {
    await site.expectVersions(versions, { database, by: [server] });
    await site.expectClean({ database, by: [server] });
  }
}

export default {
  async accounts(site) {
    const workers = { ann: startWorker(site, site.a, "ann"), bob: startWorker(site, site.b, "bob") };
    for (const setup of SETUPS) {
      const name = `umask ${setup.umask.toString(8).padStart(3, "0")}, folder ${setup.mode.toString(8)}`;
      await site.trial(name, (trial) => takeTurns(trial, workers, setup));
    }
  },
};
