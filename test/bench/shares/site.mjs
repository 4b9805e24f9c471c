// The folders of one run on one kind of share, and how a command is measured there.
import assert from "node:assert/strict";
import fs from "node:fs";
import { sh } from "./shell.mjs";

export const VSS = "node /run/test/product/dist/cli/vss.cjs";
export const GIT = "git -c user.name=bench -c user.email=bench@example.com -c init.defaultBranch=main";

const BARE_SCRIPT = "/run/bare.cjs";
fs.writeFileSync(BARE_SCRIPT, "");

function requestsSoFar(kind) {
  const [file, pattern] =
    kind === "smb" ? ["/proc/fs/cifs/Stats", /^SMBs: (\d+)/gm] : ["/proc/net/rpc/nfs", /^rpc (\d+)/gm];
  return [...fs.readFileSync(file, "utf8").matchAll(pattern)].reduce((sum, [, count]) => sum + Number(count), 0);
}

/** Taken beside each measurement, since the host's pace drifts. */
async function startOfNode() {
  const times = [];
  for (let run = 0; run < 3; run++) times.push((await sh(`node ${BARE_SCRIPT}`)).seconds);
  return times.sort((a, b) => a - b)[1];
}

export class Site {
  /** During a row that was not asked for, but that a later one needs. */
  isPreparing = false;
  #checks = 0;

  constructor(kind, run, plan) {
    Object.assign(this, { kind, plan });
    this.share = `/mnt/${kind}A/${kind}-${run}`;
    this.otherMount = `/mnt/${kind}B/${kind}-${run}`;
    /** The same folder on the server's own disk: the truth. */
    this.server = `/srv/${kind === "smb" ? "smb" : "nfs"}/${kind}-${run}`;
    this.local = `/srv/local/${kind}-${run}`;
    for (const folder of [this.share, this.local]) fs.mkdirSync(folder);
  }

  /** Runs a line in a folder of the client's disk. A new `home` is a client that has never seen the database. */
  run(line, { cwd = ".", home = "home" } = {}) {
    const path = `${this.local}/${home}`;
    fs.mkdirSync(path, { recursive: true });
    const settings = `HOME=${path} XDG_CACHE_HOME=${path}/.cache SSUSER=bench VSS_KEY=${this.local}/key.pem`;
    return sh(`export ${settings}; cd ${this.local}/${cwd} && ${line}`);
  }

  /** Only this is delayed, so that preparing and checking take little time. */
  async measure(line, options) {
    if (this.isPreparing) return this.run(line, options);
    const start = line.includes("node ") ? await startOfNode() : 0;
    // Not a lazy unmount, which would succeed while something kept the old caches alive.
    for (const client of "AB") await sh(`umount /mnt/${this.kind}${client} && share mount ${this.kind} ${client}`);
    await sh(`sync -f /srv && share delay ${this.plan.delay}`);
    const before = requestsSoFar(this.kind);
    const { seconds, stdout } = await this.run(line, options);
    const requests = requestsSoFar(this.kind) - before;
    await sh("share delay 0");
    assert.ok(requests > 0, `${line} never asked the server.`);
    return { whole: seconds, start, net: seconds - start, requests, stdout };
  }

  expectTree(folder, expected = "app") {
    return this.run(`diff -rq -x .vss -x .git ${expected} ${folder}`);
  }

  /** A new client must get from this database what the working folder of that name holds. */
  async expectDatabase(database, name = "app") {
    const folder = `check-${this.#checks++}`;
    await this.run(`${VSS} get '$/${name}' -R --into ${folder} --db ${database}`, { home: `${folder}-home` });
    await this.expectTree(folder, name);
    await this.run(`rm -rf ${folder} ${folder}-home`);
  }

  async expectRepository() {
    await this.run(`${GIT} clone -q --no-hardlinks ${this.server}/repo.git check-git`);
    await this.expectTree("check-git");
    await this.run("rm -rf check-git");
  }

  remove() {
    return sh(`rm -rf ${this.server} ${this.local}`);
  }
}
