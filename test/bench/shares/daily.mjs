// The daily commands, each beside git's. A row gives vss's measurement and the other's, once both results are checked.
import assert from "node:assert/strict";
import { ONE_FILE, writePackage } from "./package.mjs";
import { GIT, VSS } from "./site.mjs";

const [IN_APP, IN_GIT] = [{ cwd: "app" }, { cwd: "git" }];

export async function add(site) {
  for (const name of ["app", "git"]) writePackage(`${site.local}/${name}`, site.plan.files);
  await site.run(`${VSS} init ${site.share}/db && ${GIT} init -q --bare ${site.share}/repo.git`);
  await site.run(`${GIT} init -q && ${GIT} add -A && ${GIT} commit -qm add`, IN_GIT);
  await site.run(`${GIT} remote add origin ${site.share}/repo.git`, IN_GIT);
  const vss = await site.measure(`${VSS} add . -R --db ${site.share}/db -m add`, IN_APP);
  const other = await site.measure(`${GIT} push -q origin main`, IN_GIT);
  await site.expectDatabase(`${site.server}/db`);
  await site.expectRepository();
  return { vss, other };
}

export async function get(site) {
  const stranger = { home: "stranger" };
  const vss = await site.measure(`${VSS} get '$/app' -R --into got --db ${site.otherMount}/db`, stranger);
  const other = await site.measure(`${GIT} clone -q ${site.otherMount}/repo.git cloned`, stranger);
  for (const folder of ["got", "cloned"]) await site.expectTree(folder);
  return { vss, other };
}

export async function status(site) {
  const vss = await site.measure(`${VSS} status -R --json`, IN_APP);
  const other = await site.measure(`${GIT} fetch -q`, IN_GIT);
  const states = JSON.parse(vss.stdout).map(({ local }) => local);
  assert.deepEqual(states, Array(site.plan.files).fill("same"));
  await site.run('test "$(git rev-parse FETCH_HEAD)" = "$(git rev-parse HEAD)"', IN_GIT);
  return { vss, other };
}

export async function checkin(site) {
  await site.run(`${VSS} checkout ${ONE_FILE} && echo edited >>${ONE_FILE}`, IN_APP);
  await site.run(`echo edited >>${ONE_FILE} && ${GIT} commit -qam edit`, IN_GIT);
  const vss = await site.measure(`${VSS} checkin ${ONE_FILE} -m edit`, IN_APP);
  const other = await site.measure(`${GIT} push -q origin main`, IN_GIT);
  await site.expectDatabase(`${site.server}/db`);
  await site.expectRepository();
  return { vss, other };
}

export async function analyze(site) {
  const vss = await site.measure(`${VSS} analyze ${site.share}/db --json`);
  const other = await site.measure(`${GIT} -C ${site.share}/repo.git fsck --full`);
  const { findings, counts } = JSON.parse(vss.stdout);
  assert.deepEqual({ findings, files: counts.files }, { findings: [], files: site.plan.files });
  assert.equal(other.stdout, "");
  return { vss, other };
}
