// A tiny package, and the steps that take it from a label to an agent's report.
import assert from "node:assert/strict";
import fs from "node:fs";
import { release, vss } from "./product.mjs";

export const packageFiles = (version) => ({
  "app.sms": `[PDF]
Version=2.0

[Package Definition]
Name=App
Version=${version}
Programs=Install

[Install]
Name=Install
CommandLine=sh install.sh
CanRunWhen=AnyUserStatus
UserInputRequired=False
`,
  "install.sh": `echo ${version} > "$INSTALLED"\n`,
});

const pointOf = (client) => `${client.top}/point`;

export function releaseVersion(client, version) {
  return client.call(release, ["$/app"], { at: `label:${version}`, to: [pointOf(client)] });
}

export async function offerVersion(client, version, machine) {
  await client.call(vss.setCollection, [machine], { machines: [machine] });
  const job = { package: `App@${version}`, program: "Install", collection: machine, to: [pointOf(client)] };
  await client.call(vss.addJob, [`app-${version}`], job);
}

/** One pass of the agent of this client's machine, which must install the version and send its report. */
export async function expectInstall(client, version, publicKey) {
  const { home, login, task } = client;
  const { error, report, results } = await vss.runAgent({
    points: [pointOf(client)],
    trust: [publicKey],
    state: `${home}/agent`,
    machine: login.machine,
    groups: [],
    roots: [`${home}/app`],
    env: { INSTALLED: `${home}/installed` },
    ...task,
  });
  const done = results.map(({ job, status }) => `${job} ${status}`);
  const expected = { error: null, report: "sent", done: [`app-${version} success`] };
  assert.deepEqual({ error, report, done }, expected, `The agent gave ${JSON.stringify({ error, report, results })}`);
  assert.equal(fs.readFileSync(`${home}/installed`, "utf8"), `${version}\n`);
}

export async function expectStatus(client, version, machine, status) {
  const [{ machines }] = await client.call(vss.jobStatus, [], { job: `app-${version}` });
  const seen = machines.map((one) => `${one.machine} ${one.status}`).join();
  assert.equal(seen, `${machine} ${status}`, `The job's status is "${seen}", not "${machine} ${status}".`);
}
