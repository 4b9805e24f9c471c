// One person at one machine, with a home folder on its own disk and a way to the share.
import { execFile } from "node:child_process";
import fs from "node:fs";
import { dirname } from "node:path";
import { promisify } from "node:util";
import { analyze, COMMAND, vss } from "./product.mjs";

export const FILE = "$/app/f";

export class Client {
  /** `top` is the case's folder as this client sees it. `task.onWarning` hears of every warning. */
  constructor({ user, machine, top, home, lock }, onWarning) {
    this.settings = { user, machine, top, home, lock };
    this.user = user;
    this.top = top;
    this.home = home;
    this.path = `${top}/db`;
    this.keyFile = `${home}/key.pem`;
    this.task = { onWarning };
    this.login = { user, machine, cwd: home, lock };
    fs.mkdirSync(`${home}/app`, { recursive: true });
  }

  open(path = this.path) {
    return vss.openDatabase(path, this.login);
  }

  init() {
    return vss.initDatabase(this.path, { ...this.login, ...this.task });
  }

  /** Calls a function of the library on a newly opened database, as a command would. */
  async call(operation, args = [], options = {}) {
    return operation(await this.open(), ...args, { keyFile: this.keyFile, ...this.task, ...options });
  }

  /** The program and arguments that start Node under this machine's own host name. */
  nodeOnMachine(...args) {
    const named = ["sh", "-c", 'hostname "$0" && exec "$@"', this.login.machine];
    return ["unshare", ["--uts", ...named, process.execPath, ...args]];
  }

  /** Runs the real command in the home folder, and returns its JSON. */
  async command(...args) {
    const env = { ...process.env, SSDIR: this.path, SSUSER: this.user, VSS_KEY: this.keyFile };
    const run = promisify(execFile)(...this.nodeOnMachine(COMMAND, ...args, "--json"), { cwd: this.home, env });
    const { stdout, stderr } = await run.catch((error) => {
      throw new Error(`vss ${args.join(" ")} exited with ${error.code}: ${error.stderr || error.stdout}`);
    });
    if (stderr) this.task.onWarning(stderr.trim());
    return JSON.parse(stdout);
  }

  /** Replaces files in the working folder, read-only or not. */
  write(files) {
    for (const [name, content] of Object.entries(files)) {
      const path = `${this.home}/app/${name}`;
      fs.mkdirSync(dirname(path), { recursive: true });
      fs.rmSync(path, { force: true });
      fs.writeFileSync(path, content);
    }
  }

  workingFile(name) {
    return fs.readFileSync(`${this.home}/app/${name}`, "utf8");
  }

  add(files) {
    this.write(files);
    return this.call(vss.add, [["app"]], { recursive: true });
  }

  async get(options) {
    const { failed, skipped } = await this.call(vss.get, [["$/app"]], { into: "app", recursive: true, ...options });
    if (failed.length + skipped.length > 0) throw new Error(`get left out ${JSON.stringify([...failed, ...skipped])}`);
  }

  checkOut(name = "f") {
    return this.call(vss.checkOut, [[`$/app/${name}`]], { into: "app" });
  }

  checkIn(content, name = "f") {
    this.write({ [name]: content });
    return this.call(vss.checkIn, [[`$/app/${name}`]], { into: "app" });
  }

  async edit(content, name = "f") {
    await this.checkOut(name);
    return this.checkIn(content, name);
  }

  async read(at, path = FILE) {
    return String(await this.call(vss.readFile, [path], { at }));
  }

  /** The content of every version, oldest first. */
  async versions(path = FILE, database = this.path) {
    const db = await this.open(database);
    const newest = Math.max(...(await vss.history(db, path, this.task)).map(({ version }) => version ?? 0));
    const contents = [];
    for (let version = 1; version <= newest; version++) {
      contents.push(String(await vss.readFile(db, path, { at: `${version}`, ...this.task })));
    }
    return contents;
  }

  analyze(options, database = this.path) {
    return analyze(database, { ...this.login, ...this.task, ...options });
  }

  async compress() {
    const { errors, findings } = await this.analyze({ compress: true });
    if (errors > 0) throw new Error(`Compress found ${findings.map(({ code, message }) => `${code}: ${message}`)}`);
  }
}
