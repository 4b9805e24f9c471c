// The process behind remote.mjs. It talks in lines of JSON, which it writes at once, so that a kill loses none.
import fs from "node:fs";
import { createInterface } from "node:readline";
import { Client } from "./client.mjs";
import { expectInstall, expectStatus, offerVersion, packageFiles, releaseVersion } from "./package.mjs";
import { vss } from "./product.mjs";
import { watchCalls } from "./watch-calls.mjs";

const say = (message) => fs.writeSync(1, `${JSON.stringify(message)}\n`);

/** A writer that is only waiting for the lock makes none of these, so a signal among them falls within real work. */
const isWriting = (call, [, flags]) => call === "rename" || call === "fsync" || (call === "open" && flags !== "r");

const JOBS = {
  ready: () => true,
  init: (client) => client.init(),
  add: (client, { files }) => client.add(files),
  get: (client) => client.get(),
  edit: (client, { content }) => client.edit(content),
  compress: (client) => client.compress(),
  backup: (client) => client.call(vss.backup, [`${client.top}/backup`]),
  install: (client, { version, publicKey }) => expectInstall(client, version, publicKey),
  expectStatus: (client, { version, machine }) => expectStatus(client, version, machine, "success"),

  async distribute(client, { version, machine }) {
    await client.get();
    await JOBS.overwrite(client, { files: packageFiles(version) });
    await client.call(vss.labelItem, ["$/app", version]);
    await releaseVersion(client, version);
    await offerVersion(client, version, machine);
  },

  /** Makes the files the newest versions, whatever others have checked in meanwhile. */
  async overwrite(client, { files }) {
    client.write(files);
    return vss.checkInAll(await vss.openDatabase(client.path, { ...client.login, cwd: `${client.home}/app` }), {
      force: true,
      ...client.task,
    });
  },
};

/** With `signal`, the process sends itself that before its `step`th writing call. */
function perform({ job, settings, details: { umask = 0o022, signal, step, ...details } }) {
  process.umask(umask);
  const client = new Client(settings, (warning) => say({ warning }));
  let count = 0;
  const before = (call, args) => {
    if (!isWriting(call, args) || ++count !== step) return;
    if (signal === "SIGSTOP") say({ isStopping: true });
    process.kill(process.pid, signal);
  };
  const work = () => JOBS[job](client, details);
  return signal ? watchCalls(client.top, before, work) : work();
}

const [account] = process.argv.slice(2);
if (account) {
  process.initgroups(account, account);
  process.setgid(account);
  process.setuid(account);
}
for await (const line of createInterface({ input: process.stdin })) {
  try {
    say({ value: await perform(JSON.parse(line)) });
  } catch ({ name, code, message, generatedMessage, data }) {
    say({ error: { name, code, message, generatedMessage, data } });
  }
}
