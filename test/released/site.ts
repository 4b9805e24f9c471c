// A folder in which either build's command is run as a process, as a user runs it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, beforeEach, expect } from "vitest";
import { TestFolder, words } from "../support/sandbox.js";
import type { Build } from "./released.js";

/** The password counts only in a database where it has been set. */
export const ANN = { user: "ann", password: "secret" };

export interface RunOptions {
  /** From the site's root. */
  cwd?: string;
  input?: string;
  /** Called once the command has printed something. The command is stopped afterwards. */
  whileRunning?: () => Promise<void>;
}

export class Site extends TestFolder {
  constructor() {
    super(fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "vss-released-"))));
  }

  remove() {
    fs.rmSync(this.root, { recursive: true, force: true });
  }

  /** As ann, in the database `db`, unless the line says otherwise. Installers find the site in `SITE`. */
  async run(build: Build, line: string, { cwd = ".", input, whileRunning }: RunOptions = {}) {
    const env = {
      PATH: process.env.PATH,
      HOME: this.root,
      SITE: this.root,
      SSDIR: this.path("db"),
      SSUSER: ANN.user,
      SSPWD: ANN.password,
      VSS_KEY: this.path("keys/signing-key.pem"),
    };
    const child = spawn(process.execPath, [build.command, ...words(line)], { cwd: this.path(cwd), env });
    child.stdin.end(input);
    const chunks: Buffer[] = [];
    child.stdout.on("data", (chunk) => chunks.push(chunk));
    const beside =
      whileRunning &&
      Promise.race([once(child.stdout, "data"), once(child, "close")])
        .then(whileRunning)
        .finally(() => child.kill());
    const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, "close"), beside]);
    return { status, stdout: Buffer.concat(chunks).toString(), stderr };
  }

  /** Runs commands that must succeed, and returns what the last one printed. */
  async ok(build: Build, lines: string | string[], options?: RunOptions) {
    let printed = "";
    for (const line of [lines].flat()) {
      const { status, stdout, stderr } = await this.run(build, line, options);
      expect(status, `vss ${line}\n${stdout}${stderr}`).toBe(0);
      printed = stdout;
    }
    return printed;
  }

  async json(build: Build, line: string, options?: RunOptions) {
    return JSON.parse(await this.ok(build, `${line} --json`, options));
  }

  async expectClean(build: Build, database = "db") {
    expect((await this.json(build, `analyze ${database}`)).findings).toEqual([]);
  }
}

/** Prepared once, and put back before each test. It stays in one place, since what vss writes holds full paths. */
export function preparedSite(prepare: (site: Site) => Promise<void>) {
  const [site, saved] = [new Site(), new Site()];
  const copy = (from: Site, to: Site) => {
    to.remove();
    fs.cpSync(from.root, to.root, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true });
  };
  beforeAll(async () => {
    await prepare(site);
    copy(site, saved);
  });
  beforeEach(() => copy(saved, site));
  afterAll(() => {
    site.remove();
    saved.remove();
  });
  return site;
}
