// Runs git. Arguments go to it as a list and everything else through standard input, so no shell ever sees them.
import { spawn } from "node:child_process";
import { dirname, join } from "node:path";
import type { Writable } from "node:stream";
import { isMissing, unlessMissing, VssError } from "../../base/errors.js";
import type { ExtendedFileSystem } from "../../disk/extended-file-system.js";
import { ensureFolderOrRefuse } from "../../disk/file-operations.js";
import { replaceFile } from "../../disk/network/replace-file.js";

/** Set when vss runs from a git hook, where they would lead to that hook's repository. */
const REDIRECTING =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|NAMESPACE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|QUARANTINE_PATH)$/i;

/** An exported .gitattributes must not make the working tree differ from the stored bytes. */
const EXACT_BYTES = "* -text -filter -ident -working-tree-encoding\n";

export interface Running {
  input: Writable;
  /** Its standard output, or a rejection with what it complained of. */
  done: Promise<string>;
  stop(): void;
}

function start(folder: string, args: readonly string[]): Running {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !REDIRECTING.test(name)));
  // Without this, a folder whose .git is broken would stand for a repository above it.
  env.GIT_CEILING_DIRECTORIES = dirname(folder);
  // Windows looks for a program in the child's folder first, and that one holds exported files.
  const child = spawn("git", ["-C", folder, ...args], { env, windowsHide: true });
  const [output, complaints]: [Buffer[], Buffer[]] = [[], []];
  child.stdout.on("data", (chunk) => output.push(chunk));
  child.stderr.on("data", (chunk) => complaints.push(chunk));
  // A broken pipe only means that git has ended, and its status says why.
  child.stdin.on("error", () => {});
  const done = new Promise<string>((resolve, reject) => {
    child.on("error", (cause) => {
      const hint = "Install git, and put it on the PATH.";
      reject(isMissing(cause) ? new VssError("GIT_MISSING", "git cannot be found.", { hint, cause }) : cause);
    });
    child.on("close", (status, signal) => {
      const why = Buffer.concat(complaints).toString().trim() || `It ended with ${signal ?? status}.`;
      if (status === 0) resolve(Buffer.concat(output).toString());
      else reject(new VssError("GIT_FAILED", `git failed in ${folder}: ${why}`, { item: folder }));
    });
  });
  done.catch(() => {});
  return { input: child.stdin, done, stop: () => child.kill() };
}

export class GitRepository {
  private constructor(
    readonly folder: string,
    readonly isBare: boolean,
    /** Takes away a repository that `open` made. */
    readonly undo: () => void = () => {},
  ) {}

  /** The repository at exactly this folder, never one above it. It is made in a new or empty folder. */
  static async open(fs: ExtendedFileSystem, folder: string, bare: boolean): Promise<GitRepository> {
    const list = (): string[] => fs.list(folder).map(({ name }) => name);
    const found = fs.stat(folder);
    const names = found?.isFolder ? list() : [];
    if (names.includes(".git")) return new GitRepository(folder, false);
    if (["HEAD", "objects", "refs"].every((name) => names.includes(name))) return new GitRepository(folder, true);
    if (found && (!found.isFolder || names.length > 0)) {
      throw new VssError("NOT_EMPTY", `${folder} is neither a git repository nor an empty folder.`, {
        item: folder,
        hint: "Name a new folder, or the repository of an earlier export.",
      });
    }
    const [made] = ensureFolderOrRefuse(fs, folder);
    const undo = (): void => {
      const all = made ? [made] : (unlessMissing(list) ?? []).map((name) => join(folder, name));
      for (const path of all) fs.removeAll(path);
    };
    const repository = new GitRepository(folder, bare, undo);
    try {
      await repository.run(["init", "--quiet", ...(bare ? ["--bare"] : [])]);
      if (!bare) await replaceFile(fs, join(folder, ".git", "info", "attributes"), Buffer.from(EXACT_BYTES));
    } catch (error) {
      undo();
      throw error;
    }
    return repository;
  }

  start(args: readonly string[]): Running {
    return start(this.folder, args);
  }

  run(args: readonly string[], input = ""): Promise<string> {
    const running = this.start(args);
    running.input.end(input);
    return running.done;
  }

  /** Every ref, with the object that it names. */
  async refs(): Promise<Map<string, string>> {
    const lines = (await this.run(["for-each-ref", "--format=%(objectname) %(refname)"])).split("\n").filter(Boolean);
    return new Map(lines.map((line) => [line.slice(line.indexOf(" ") + 1), line.slice(0, line.indexOf(" "))]));
  }

  /** Moves all the refs or none, and none if one of them is no longer at `from`. */
  async moveRefs(moves: readonly RefMove[]): Promise<void> {
    const commands = moves.map(({ ref, from, to }) => {
      if (to === undefined) return `delete ${ref} ${from}\n`;
      return from === undefined ? `create ${ref} ${to}\n` : `update ${ref} ${to} ${from}\n`;
    });
    await this.run(["update-ref", "-m", "vss export-git", "--stdin"], commands.join(""));
  }

  /** Git itself would overwrite an untracked file that a .gitignore matches. */
  private async refuseUntracked(from: string, to: string): Promise<void> {
    const paths = async (...args: string[]): Promise<string[]> => (await this.run(args)).split("\0").filter(Boolean);
    const untracked = await paths("ls-files", "-z", "--others");
    if (untracked.length === 0) return;
    const added = new Set(await paths("diff-tree", "-z", "-r", "--name-only", "--diff-filter=A", from, to));
    const inTheWay = untracked.find((path) =>
      path.split("/").some((_, at, names) => added.has(names.slice(0, at + 1).join("/"))),
    );
    if (inTheWay) throw new VssError("GIT_FAILED", `The untracked file ${inTheWay} is in the way.`);
  }

  /** Brings the working tree along if it is on that branch. Git refuses where that would overwrite an edit. */
  async checkOut({ ref, from, to }: RefMove): Promise<void> {
    if (this.isBare || to === undefined) return;
    const head = await this.run(["symbolic-ref", "--quiet", "HEAD"]).catch(() => "");
    if (head.trim() !== ref) return;
    try {
      const base = from ?? (await this.run(["hash-object", "-t", "tree", "-w", "--stdin"])).trim();
      await this.refuseUntracked(base, to);
      await this.run(["update-index", "-q", "--refresh"]);
      await this.run(["read-tree", "-m", "-u", base, to]);
    } catch (cause) {
      if (!(cause instanceof VssError)) throw cause;
      throw new VssError(
        "GIT_FAILED",
        `The working tree cannot be updated, so nothing was exported. ${cause.message}`,
        {
          item: this.folder,
          hint: "Stash your edits or switch to another branch. With --bare, a new repository has no working tree.",
          cause,
        },
      );
    }
  }
}

export interface RefMove {
  ref: string;
  from: string | undefined;
  to: string | undefined;
}
