import { resolve } from "node:path";
import { codeOf, VssError } from "../../vss/base/errors.js";
import type { TaskOptions } from "../../vss/base/task.js";
import { printable, safeLine } from "../../vss/base/text.js";
import { nodeFileSystem } from "../../vss/disk/node/node-file-system.js";
import { appendToNamedFile } from "../../vss/disk/node/process-streams.js";
import { type Database, loginName, type OpenOptions } from "../../vss/repository/database/database.js";
import { locateDatabase } from "../../vss/repository/database/locate-database.js";
import { noteSession } from "../../vss/store/locks/sessions.js";
import { databasePath, openDatabase } from "../../vss/workspace/open-database.js";
import { ProgressBar } from "./progress-bar.js";
import type { Terminal } from "./terminal.js";

/** As Microsoft's ss.exe has them. */
export const EXIT = { success: 0, found: 1, failure: 100 } as const;

/** One run of one command: its database, its questions and its output. */
export class Invocation {
  flags: GlobalFlags = {};
  /** The command's name, such as `admin user add`. */
  name = "";
  status: number = EXIT.success;
  private readonly bar: ProgressBar;
  private readonly endings: Array<() => void> = [];
  private readonly warned = new Set<string>();

  constructor(readonly terminal: Terminal) {
    this.bar = new ProgressBar(terminal);
  }

  /** Progress, warnings and cancellation, for any call of the library. */
  get task(): TaskOptions {
    return {
      signal: this.terminal.signal,
      onProgress: (progress) => this.bar.show(progress),
      onWarning: (message) => this.warn(message),
    };
  }

  /** A local path as the user meant it. */
  path(written: string): string {
    return resolve(this.terminal.cwd, written);
  }

  /** Undefined leaves the choice to the working folder. */
  get databasePath(): string | undefined {
    return this.flags.db ?? (this.terminal.env.SSDIR || undefined);
  }

  get canAsk(): boolean {
    return this.flags.input !== false && this.terminal.isInteractive();
  }

  /** Runs `call` as the user, asking for a password if one turns out to be needed. */
  async loggedIn<T>(call: (options: OpenOptions) => Promise<T>): Promise<T> {
    const { env, cwd } = this.terminal;
    const staleAfterMs = Number(env.VSS_LOCK_STALE_MS) || undefined;
    const options = {
      user: this.flags.user ?? (env.SSUSER || undefined),
      password: this.flags.loginPassword ?? env.SSPWD,
      cwd,
      lock: { staleAfterMs },
    };
    try {
      return await call(options);
    } catch (error) {
      if (codeOf(error) !== "PASSWORD_NEEDED" || options.password || !this.canAsk) throw error;
      return call({ ...options, password: await this.terminal.ask("Password: ", { isSecret: true }) });
    }
  }

  /** For a command that does not go through `open`, so that `admin who` lists it too. */
  noteRunning(path = this.databasePath): void {
    const { disk, format } = locateDatabase(nodeFileSystem, databasePath(path, { cwd: this.terminal.cwd }));
    const user = this.flags.user ?? (this.terminal.env.SSUSER || loginName());
    if (typeof format === "number") this.endings.push(noteSession(disk, user, this.name));
  }

  async open(path = this.databasePath): Promise<Database> {
    const db = await this.loggedIn((options) => openDatabase(path, options));
    this.endings.push(noteSession(db.disk, db.user, this.name));
    return db;
  }

  /** Runs `call`, and if the library says that it would lose data, once more after the user has agreed. */
  async confirming<T>(call: (confirmed: boolean) => Promise<T>): Promise<T> {
    try {
      return await call(this.flags.yes === true);
    } catch (error) {
      if (!(error instanceof VssError) || error.code !== "CONFIRMATION_NEEDED" || !this.canAsk) throw error;
      this.bar.clear();
      const answer = await this.terminal.ask(`${safeLine(error.message)} Go ahead? [y/N] `);
      if (/^y(es)?$/i.test(answer?.trim() ?? "")) return call(true);
      throw new VssError("ABORTED", "Nothing was changed.");
    }
  }

  /** Whether what `write` is given ends up on a screen. */
  get isOnScreen(): boolean {
    return this.flags.output === undefined && this.terminal.stdout.isTTY === true;
  }

  /** Exact bytes, to standard output or the --output file. */
  async write(data: string | Uint8Array): Promise<void> {
    this.bar.clear();
    const { output, quiet } = this.flags;
    if (output !== undefined) return appendToNamedFile(this.path(output), data);
    if (quiet || data.length === 0) return;
    await new Promise<void>((done, fail) =>
      this.terminal.stdout.write(data, (error) => (error ? fail(error) : done())),
    );
  }

  /** The command's result: `value` with --json, else its lines. */
  print(value: unknown, lines: () => Iterable<string>): Promise<void> {
    if (this.flags.json) return this.write(`${JSON.stringify(value)}\n`);
    return this.write([...lines()].map((line) => `${safeLine(line)}\n`).join(""));
  }

  private complain(label: string, colour: number, message: string, hint?: string): void {
    this.bar.clear();
    const { stderr, env } = this.terminal;
    const { output, outputErrors } = this.flags;
    const text = `${printable(message).replaceAll("\n", "\n  ")}\n${hint ? `  ${safeLine(hint)}\n` : ""}`;
    try {
      if (outputErrors && output !== undefined) {
        appendToNamedFile(this.path(output), `${label}: ${text}`);
        return;
      }
    } catch {
      // The file may be what the complaint is about.
    }
    stderr.write(stderr.isTTY && !env.NO_COLOR ? `\x1b[${colour}m${label}:\x1b[0m ${text}` : `${label}: ${text}`);
  }

  /** Each warning once: a transaction that lost a race runs again, and says the same things. */
  warn(message: string): void {
    if (!this.warned.has(message)) this.complain("Warning", 33, message);
    this.warned.add(message);
  }

  fail(message: string, hint?: string): void {
    this.status = EXIT.failure;
    this.complain("Error", 31, message, hint);
  }

  /** Exit status 1: the command ran well, and found something. */
  found(isSo: boolean): void {
    if (isSo && this.status === EXIT.success) this.status = EXIT.found;
  }

  end(): void {
    this.bar.clear();
    for (const ending of this.endings.splice(0)) ending();
  }
}

export interface GlobalFlags {
  db?: string;
  user?: string;
  loginPassword?: string;
  json?: boolean;
  yes?: boolean;
  input?: boolean;
  quiet?: boolean;
  output?: string;
  outputErrors?: boolean;
}
