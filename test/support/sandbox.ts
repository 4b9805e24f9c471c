// A temporary folder with a database in it, and the real command line to run there.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { hostname, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";
import { run } from "../../cli/run.js";
import { initDatabase, type OpenOptions, openDatabase } from "../../vss/index.js";

export const BUILT_COMMAND = fileURLToPath(new URL("../../dist/cli/vss.cjs", import.meta.url));

export const sha = (content: string | Uint8Array) => createHash("sha256").update(content).digest("hex");

/** Removed when the test ends. */
export function temporaryFolder() {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "vss-test-")));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Replaces files, read-only or not. A name that ends in a slash is a folder. */
export function writeFiles(root: string, files: Record<string, string | Uint8Array>) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(root, name);
    fs.mkdirSync(name.endsWith("/") ? path : dirname(path), { recursive: true });
    if (name.endsWith("/")) continue;
    if (fs.existsSync(path)) fs.chmodSync(path, fs.statSync(path).mode | 0o200);
    fs.writeFileSync(path, content);
  }
}

/** Every file below a folder, as Latin-1 text, by its path. `.vss` is left out, and an empty folder ends in a slash. */
export function readTree(root: string, prefix = ""): Record<string, string> {
  const entries = fs.readdirSync(join(root, prefix), { withFileTypes: true }).filter(({ name }) => name !== ".vss");
  if (entries.length === 0 && prefix) return { [prefix]: "" };
  const parts = entries.map((entry) => {
    const path = prefix + entry.name;
    if (entry.isDirectory()) return readTree(root, `${path}/`);
    return {
      [path]: entry.isSymbolicLink()
        ? `-> ${fs.readlinkSync(join(root, path))}`
        : fs.readFileSync(join(root, path), "latin1"),
    };
  });
  return Object.assign({}, ...parts);
}

/** Splits at spaces, except inside single quotes. */
export const words = (line: string) =>
  [...line.matchAll(/(?:'[^']*'|[^\s'])+/g)].map(([word]) => word.replaceAll("'", ""));

export interface RunOptions {
  /** From the sandbox's root. */
  cwd?: string;
  user?: string;
  env?: Record<string, string | undefined>;
  /** Lines for standard input. With `terminal`, a person types them. */
  input?: string[];
  terminal?: boolean;
}

/** A real folder, whose files are named by their paths from it. */
export class TestFolder {
  constructor(readonly root: string) {}

  path(name: string) {
    return join(this.root, name);
  }

  write(files: Record<string, string | Uint8Array>) {
    writeFiles(this.root, files);
  }

  read(name: string) {
    return fs.readFileSync(this.path(name), "latin1");
  }

  tree(name: string) {
    return readTree(this.path(name));
  }
}

export class Sandbox extends TestFolder {
  readonly db: string;
  /** The signing key, so that no test touches the real one. */
  readonly keyFile: string;
  /** What `run` takes when it is not told otherwise. */
  defaults: RunOptions = { cwd: ".", user: "ann" };

  constructor(root: string) {
    super(root);
    this.db = join(root, "db");
    this.keyFile = join(root, "keys", "signing-key.pem");
  }

  remove(name: string) {
    fs.rmSync(this.path(name), { recursive: true });
  }

  isWritable(name: string) {
    return (fs.statSync(this.path(name)).mode & 0o200) !== 0;
  }

  /** The library's way in. */
  open(options: OpenOptions = {}) {
    return openDatabase(this.db, { user: "ann", ...options, cwd: this.path(options.cwd ?? ".") });
  }

  async run(command: string | string[], given: RunOptions = {}) {
    const { cwd = ".", user, env, input = [], terminal = false } = { ...this.defaults, ...given };
    const chunks = { stdout: [] as Buffer[], stderr: [] as Buffer[], all: [] as Buffer[] };
    const output = (name: "stdout" | "stderr") => ({
      isTTY: terminal,
      write(data: string | Uint8Array, done?: () => void) {
        chunks[name].push(Buffer.from(data));
        chunks.all.push(Buffer.from(data));
        done?.();
      },
    });
    const status = await run(typeof command === "string" ? words(command) : command, {
      stdout: output("stdout"),
      stderr: output("stderr"),
      cwd: this.path(cwd),
      env: { SSDIR: this.db, SSUSER: user, NO_COLOR: "1", VSS_KEY: this.keyFile, ...env },
      isInteractive: () => terminal,
      async ask(question) {
        if (terminal) chunks.all.push(Buffer.from(`${question}${input[0]}\n`));
        return input.shift();
      },
    });
    const bytes = Buffer.concat(chunks.stdout);
    return {
      status,
      bytes,
      stdout: bytes.toString(),
      stderr: Buffer.concat(chunks.stderr).toString(),
      all: Buffer.concat(chunks.all).toString(),
    };
  }

  /** Runs commands that must succeed. */
  async ok(commands: string | string[], options?: RunOptions) {
    for (const command of [commands].flat()) {
      const { status, all } = await this.run(command, options);
      expect(status, `vss ${command}\n${all}`).toBe(0);
    }
  }

  async json(command: string, options?: RunOptions) {
    const { stdout, all, status } = await this.run(`${command} --json`, options);
    expect(status, all).not.toBe(100);
    return JSON.parse(stdout);
  }

  /** What a terminal would show, with the folder, the machine and the times made the same for every run. */
  async transcript(commands: string | string[], options?: RunOptions) {
    let text = "";
    for (const command of [commands].flat()) {
      const { status, all } = await this.run(command, options);
      text += `$ vss ${command}\n${all}${status === 0 ? "" : `[exit ${status}]\n`}`;
    }
    return text
      .replaceAll(this.root, "~")
      .replaceAll(` on ${hostname()}`, " on HOST")
      .replace(/\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?Z)?/g, "TIME")
      .replace(/Date: [ \d]\d\/\d\d\/\d\d {3}Time: [ \d]\d:\d\d[ap]/g, "Date: DATE   Time: TIME")
      .trimEnd();
  }

  /** The database's files, but for locks and Analyze's own output. */
  databaseFiles(folder = "db") {
    const files = Object.entries(this.tree(folder));
    return Object.fromEntries(
      files.filter(([name]) => !/^data\/(locks|loggedin|backup)\//.test(name) && !name.endsWith("/")),
    );
  }

  /** Runs a command that must fail with this message and change nothing in the database. */
  async refused(command: string | string[], message: RegExp | string, options?: RunOptions) {
    const before = this.databaseFiles();
    const { status, stderr } = await this.run(command, options);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/unexpectedly|\n\s+at /);
    expect(status).toBe(100);
    expect(this.databaseFiles()).toEqual(before);
  }

  async expectClean(folder = "db") {
    expect((await this.json(`analyze ${this.path(folder)}`)).findings).toEqual([]);
  }
}

/** An empty database in `db`. With `files`, those are written to `app` and added as `$/app`, and commands run in `app`. */
export async function sandbox(files?: Record<string, string | Uint8Array>) {
  const box = new Sandbox(temporaryFolder());
  await initDatabase(box.db, { user: "ann" });
  if (files) {
    writeFiles(box.path("app"), files);
    await box.ok("add app -R");
    box.defaults.cwd = "app";
  }
  return box;
}
