// Backup, archive, release and the agent, each beside a bare copy of the same files between the same places.
import assert from "node:assert/strict";
import fs from "node:fs";
import { bareCopy, filesBelow } from "./bare-copy.mjs";
import { VSS } from "./site.mjs";

const RELEASE = "point/packages/App/1";

const unmoved = (paths) => paths.map((path) => [path, path]);
const contentOf = (path) => fs.readFileSync(path, "latin1");
const itemFiles = (site) => filesBelow(`${site.server}/db`).filter((path) => /^data\/[a-z]\//.test(path));

export async function backupFrom(site) {
  const vss = await site.measure(`${VSS} backup backup --db ${site.share}/db`);
  await site.expectDatabase("backup");
  const pairs = unmoved(filesBelow(`${site.server}/db`));
  const other = await bareCopy(site, { from: `${site.share}/db`, to: `${site.local}/copy`, pairs, flushes: true });
  return { vss, other };
}

export async function backupTo(site) {
  const from = `${site.local}/local-db`;
  await site.run(`${VSS} backup ${from} --db ${site.server}/db`, { home: "administrator" });
  const vss = await site.measure(`${VSS} backup ${site.share}/backup --db ${from}`);
  await site.expectDatabase(`${site.server}/backup`);
  const other = await bareCopy(site, {
    from,
    to: `${site.share}/copy`,
    pairs: unmoved(filesBelow(from)),
    flushes: true,
  });
  return { vss, other };
}

export async function archive(site) {
  const vss = await site.measure(`${VSS} archive '$/app' app.tgz --db ${site.share}/db`);
  await site.run(`${VSS} init restored && ${VSS} restore app.tgz --db restored`);
  await site.expectDatabase("restored");
  // An archive is one file to flush, so a flush for each would flatter vss.
  const copy = { from: `${site.share}/db`, to: `${site.local}/items`, pairs: unmoved(itemFiles(site)), flushes: false };
  return { vss, other: await bareCopy(site, copy) };
}

export async function release(site) {
  await site.run(`${VSS} label '$/app' 1 --db ${site.share}/db && ${VSS} key show --db ${site.share}/db`);
  const vss = await site.measure(`${VSS} release '$/app' --at label:1 --to ${site.share}/point --db ${site.share}/db`);
  const released = `${site.server}/${RELEASE}/files`;
  await site.expectTree(released);
  const stored = new Map(itemFiles(site).map((path) => [contentOf(`${site.server}/db/${path}`), path]));
  const pairs = filesBelow(released).map((path) => [stored.get(contentOf(`${released}/${path}`)), path]);
  const other = await bareCopy(site, { from: `${site.share}/db`, to: `${site.share}/files`, pairs, flushes: true });
  return { vss, other };
}

export async function agent(site) {
  const admin = (line) => site.run(`${VSS} ${line} --db ${site.share}/db`);
  await admin("collection set all --query 'memory>0'");
  await admin(`job add app --package App --program Install --collection all --to ${site.share}/point`);
  const key = (await admin("key show")).stdout.trim();
  // An empty root, so that it does not take stock of the host's software.
  await site.run("mkdir software installed");
  const line = `${VSS} agent run --point ${site.share}/point --trust ${key} --state state --root software --json`;
  const vss = await site.measure(`INSTALLED=${site.local}/installed ${line}`, { home: "machine" });
  const statuses = JSON.parse(vss.stdout).results.map(({ status }) => status);
  assert.deepEqual(statuses, ["success"]);
  await site.expectTree("installed");
  const pairs = unmoved(filesBelow(`${site.server}/${RELEASE}`));
  const copy = { from: `${site.share}/${RELEASE}`, to: `${site.local}/fetched`, pairs, flushes: true };
  return { vss, other: await bareCopy(site, copy) };
}
