// Writes the planned commits and tags as objects. No ref moves here, so a failure leaves nothing that git would show.
import { randomUUID } from "node:crypto";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DamageError } from "../../base/errors.js";
import { BLOCK, blocksOf } from "../../disk/byte-source.js";
import type { ExtendedFileSystem } from "../../disk/extended-file-system.js";
import { createFile } from "../../disk/file-operations.js";
import type { Context } from "../../repository/database/database.js";
import type { Physical } from "../../store/format/physical.js";
import { walkVersions } from "../../store/read/walk-versions.js";
import type { Authors } from "./authors.js";
import type { CommitRef, PlannedCommit } from "./commits.js";
import type { GitRepository, Running } from "./repository.js";
import type { PlannedTag } from "./tags.js";
import type { Blob } from "./tree.js";

/** fast-import needs a branch to commit on. It is reset at the end, and so never written. */
const SCRATCH_REF = "refs/vss/incoming";
const MODES = { executable: "100755", link: "120000", plain: "100644" };

/** Git allows no NUL in a message, and expects Unix line ends. */
function messageText(message: string): string {
  return `${message.replaceAll("\0", "").replace(/\r\n?/g, "\n").trimEnd()}\n`;
}

function quoted(path: string): string {
  return `"${path.replace(/["\\\n]/g, (character) => (character === "\n" ? "\\n" : `\\${character}`))}"`;
}

/** Gathers small writes, and waits for git to take each batch, so that memory stays flat. */
class BufferedInput {
  private held: Buffer[] = [];
  private size = 0;

  constructor(private readonly git: Running) {}

  /** Takes a copy, so the caller may reuse its buffer. */
  async write(data: string | Buffer): Promise<void> {
    const bytes = Buffer.from(data);
    this.held.push(bytes);
    this.size += bytes.length;
    if (this.size >= BLOCK / 4) await this.flush();
  }

  private async flush(): Promise<void> {
    const batch = Buffer.concat(this.held.splice(0));
    this.size = 0;
    const failure = await new Promise((resolve) => this.git.input.write(batch, resolve));
    if (!failure) return;
    await this.git.done;
    throw failure;
  }

  async end(): Promise<string> {
    await this.flush();
    this.git.input.end();
    return this.git.done;
  }
}

class Stream {
  /** By SHA-256 for content, so that each is sent once. */
  private readonly marks = new Map<string | PlannedCommit, number>();

  constructor(
    private readonly context: Context,
    private readonly input: BufferedInput,
    private readonly authors: Authors,
  ) {}

  private mark(key: string | PlannedCommit): number {
    const mark = this.marks.get(key) ?? this.marks.size + 1;
    this.marks.set(key, mark);
    return mark;
  }

  /** A file's versions go newest first: one walk of its log gives them, and git stores each as a delta from the last. */
  private async blobsOf(file: Physical, versions: Set<number>): Promise<void> {
    const { snapshot, task } = this.context;
    const newest = [...versions].reduce((a, b) => Math.max(a, b));
    for await (const { version, event, content } of walkVersions(snapshot, file, task, newest)) {
      if (!versions.delete(version)) continue;
      await this.input.write(`blob\nmark :${this.mark(event.sha256)}\ndata ${content.size}\n`);
      for (const block of blocksOf(content)) await this.input.write(block);
      if (versions.size === 0) return;
    }
    throw new DamageError(`Version ${[...versions][0]} of ${file} is not in its log.`, { data: { physical: file } });
  }

  async blobs(commits: readonly PlannedCommit[]): Promise<void> {
    const wanted = new Map<Physical, Set<number>>();
    const seen = new Set<string>();
    for (const { files } of commits) {
      for (const blob of files.values()) {
        if (!blob || seen.has(blob.sha256)) continue;
        seen.add(blob.sha256);
        wanted.set(blob.physical, (wanted.get(blob.physical) ?? new Set<number>()).add(blob.version));
      }
    }
    this.context.task.begin("Writing files", wanted.size);
    for (const [file, versions] of wanted) {
      await this.blobsOf(file, versions);
      await this.context.task.step();
    }
  }

  private fileLine(path: string, blob: Blob): string {
    return `M ${MODES[blob.mode ?? "plain"]} :${this.mark(blob.sha256)} ${quoted(path)}\n`;
  }

  async commit(commit: PlannedCommit): Promise<void> {
    const { user, time, parents, isWhole, moved } = commit;
    const [who, message, files] = [this.authors.signature(user, time), messageText(commit.message), [...commit.files]];
    const [first, ...merged] = parents.map((parent) => (typeof parent === "string" ? parent : `:${this.mark(parent)}`));
    const lines = [
      first ? "" : `reset ${SCRATCH_REF}\n`,
      `commit ${SCRATCH_REF}\nmark :${this.mark(commit)}\nauthor ${who}\ncommitter ${who}\n`,
      `data ${Buffer.byteLength(message)}\n${message}`,
      first ? `from ${first}\n` : "",
      ...merged.map((parent) => `merge ${parent}\n`),
      isWhole ? "deleteall\n" : "",
      // Deletions come first, for a file that gives its name to a folder.
      ...files.map(([path, blob]) => (blob ? "" : `D ${quoted(path)}\n`)),
      moved ? `R ${quoted(moved.from)} ${quoted(moved.to)}\n` : "",
      ...files.map(([path, blob]) => (blob ? this.fileLine(path, blob) : "")),
    ];
    await this.input.write(`${lines.join("")}\nget-mark :${this.mark(commit)}\n`);
  }
}

/** Returns a way to get the object name of any commit. */
export async function writeCommits(
  context: Context,
  git: GitRepository,
  commits: readonly PlannedCommit[],
  authors: Authors,
): Promise<(commit: CommitRef) => string> {
  const running = git.start(["-c", "core.ignorecase=false", "fast-import", "--quiet", "--done"]);
  try {
    const input = new BufferedInput(running);
    const stream = new Stream(context, input, authors);
    await stream.blobs(commits);
    context.task.begin("Writing commits", commits.length);
    for (const commit of commits) {
      await stream.commit(commit);
      await context.task.step();
    }
    await input.write(`reset ${SCRATCH_REF}\n\ndone\n`);
    const names = (await input.end()).split("\n");
    const written = new Map(commits.map((commit, at) => [commit, names[at]]));
    return (commit) => (typeof commit === "string" ? commit : (written.get(commit) ?? ""));
  } catch (error) {
    running.stop();
    running.input.destroy();
    await running.done.catch(() => {});
    throw error;
  }
}

/** fast-import would move each tag's ref at once, so tags are written apart, and their refs move with all the others. */
export async function writeTags(
  fs: ExtendedFileSystem,
  git: GitRepository,
  tags: readonly PlannedTag[],
  nameOf: (commit: CommitRef) => string,
  authors: Authors,
): Promise<string[]> {
  if (tags.length === 0) return [];
  const folder = join(tmpdir(), `vss-tags-${randomUUID()}`);
  fs.makeFolderWithMode(folder, 0o700);
  try {
    const files = tags.map(({ name, commit, user, time, message }, at) => {
      const head = `object ${nameOf(commit)}\ntype commit\ntag ${name}\ntagger ${authors.signature(user, time)}\n`;
      createFile(fs, join(folder, String(at)), Buffer.from(`${head}\n${messageText(message)}`));
      return `${quoted(join(folder, String(at)))}\n`;
    });
    const names = await git.run(["hash-object", "-t", "tag", "-w", "--no-filters", "--stdin-paths"], files.join(""));
    return names.trim().split("\n");
  } finally {
    fs.removeAll(folder);
  }
}
