// What one case works in: a new folder on a share, seen by two clients and from the server's own disk.
import assert from "node:assert/strict";
import fs from "node:fs";
import { Client, FILE } from "./client.mjs";
import { describeError } from "./errors.mjs";

const SERVER_DISKS = { local: "/srv/local", smb: "/srv/smb", nfs3: "/srv/nfs", nfs4: "/srv/nfs" };

/** Text in which versions differ by a line, so that they are stored as deltas. */
export const text = (mark, lines = 200) =>
  `${mark}\n${Array.from({ length: lines }, (_, line) => `line ${line}\n`).join("")}`;

export class Site {
  /** What has gone wrong without stopping the scenario. Any fails the case. */
  faults = [];
  /** Run when the case ends, however it does. */
  endings = [];
  /** In ordinary use a warning is a fault. */
  allowsWarnings = false;

  constructor(kind, name, seed) {
    this.kind = kind;
    this.name = name;
    this.seed = seed;
    this.a = this.client("ann", "A");
    this.b = this.client("bob", "B");
    this.server = this.client("auditor", "server");
    fs.mkdirSync(this.server.top);
  }

  /** Another folder on the same share, for a scenario of several trials. Its faults are this site's, under its name. */
  async trial(name, run) {
    const site = new Site(this.kind, `${this.name}-${name.replace(/\W+/g, "-")}`, this.seed);
    try {
      return await run(site);
    } catch (error) {
      site.faults.push(describeError(error));
      return undefined;
    } finally {
      await site.close();
      this.faults.push(...site.faults.map((fault) => `${name}: ${fault}`));
    }
  }

  mountPoint(side) {
    return side === "server" ? SERVER_DISKS[this.kind] : `/mnt/${this.kind}${side}`;
  }

  client(user, side, lock) {
    const folder = `${this.name}-${this.kind}`;
    const [top, home] = [`${this.mountPoint(side)}/${folder}`, `/var/tmp/${folder}/${user}`];
    const settings = { user, machine: `pc-${side.toLowerCase()}`, top, home, lock };
    return new Client(settings, (message) => this.warn(user, message));
  }

  warn(user, message) {
    if (!this.allowsWarnings) this.faults.push(`${user} was warned: ${message}`);
  }

  /** See guest/share. */
  share(action, ...more) {
    const request = [action, this.kind, ...more].join(" ");
    fs.writeFileSync("/run/share-request", `${request}\n`);
    const reply = fs.readFileSync("/run/share-reply", "utf8").trim();
    if (reply !== "done") throw new Error(`share ${request} failed: ${reply}`);
  }

  /** A makes the database, with these files as `$/app`. */
  async start(files) {
    await this.a.init();
    await this.a.add(files);
  }

  /** Notes a failure and goes on, so that a refusal does not hide a loss. */
  async attempt(what, run) {
    try {
      return await run();
    } catch (error) {
      this.faults.push(`${what}: ${describeError(error)}`);
      return undefined;
    }
  }

  /** The file has exactly these versions, on the server's disk and for both clients. */
  async expectVersions(expected, { path = FILE, database = "db", by = [this.server, this.b, this.a] } = {}) {
    for (const client of by) {
      await this.attempt(`${client.user} reads the versions of ${path} in ${database}`, async () => {
        const found = await client.versions(path, `${client.top}/${database}`);
        assert.equal(found.length, expected.length, `There are ${found.length}, not ${expected.length}.`);
        const wrong = expected.findIndex((content, index) => found[index] !== content);
        assert.equal(wrong, -1, `Version ${wrong + 1} has other content.`);
      });
    }
  }

  /** The server goes last: it saves its report behind Samba's back, which no client would be told of. */
  async expectClean({ leftovers = false, database = "db", by = [this.b, this.a, this.server] } = {}) {
    for (const client of by) {
      const what = `Analyze of ${database} by ${client.user}`;
      const report = await this.attempt(what, () => client.analyze({}, `${client.top}/${database}`));
      for (const { code, message } of report?.findings ?? []) {
        if (code !== "leftover" || !leftovers) this.faults.push(`${what}: ${code}: ${message}`);
      }
    }
  }

  async close() {
    for (const ending of this.endings.splice(0).reverse()) await this.attempt("Tidying up", ending);
  }
}
