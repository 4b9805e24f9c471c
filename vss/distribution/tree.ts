// Writes the files of a manifest into a new folder: on a point, in a share, or for an agent to run in.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { VssError } from "../base/errors.js";
import type { Task } from "../base/task.js";
import type { AccessRight } from "../packages/model.js";
import { quietly } from "../store/files.js";
import { look } from "../workspace/file-stats.js";
import { replaceLocal } from "../workspace/write-local.js";
import type { Manifest, ReleasedFile } from "./manifest.js";
import { blocksOfPlain } from "./untrusted.js";

export type Write = (block: Buffer, position: number) => void;
/** Gives one file's content, and throws unless that matches the manifest. */
export type Fill = (file: ReleasedFile, write: Write) => Promise<void>;
export type Blocks = Iterable<Buffer> | AsyncIterable<Buffer>;

export function alteredFile(where: string): VssError {
  return new VssError(
    "FILE_ALTERED",
    `${where} does not match the SHA-256 in its manifest: it was altered or damaged.`,
    {
      item: where,
      hint: "`vss release verify` shows the damage. Remove the release from the point, and release it again.",
    },
  );
}

/** Passes the blocks on, but never more than the manifest says. They are worthless unless this runs to its end. */
export async function* proved(where: string, file: ReleasedFile, blocks: Blocks, task: Task): AsyncGenerator<Buffer> {
  const hash = createHash("sha256");
  let size = 0;
  for await (const block of blocks) {
    size += block.length;
    if (size > file.size) throw alteredFile(where);
    hash.update(block);
    yield block;
    await task.step(block.length, "bytes");
  }
  if (size !== file.size || hash.digest("hex") !== file.sha256) throw alteredFile(where);
}

export function provedFile(path: string, file: ReleasedFile, task: Task): AsyncGenerator<Buffer> {
  return proved(path, file, blocksOfPlain(path), task);
}

export async function drain(blocks: Blocks, write?: Write): Promise<void> {
  let position = 0;
  for await (const block of blocks) {
    write?.(block, position);
    position += block.length;
  }
}

/** `copy` may put a file in place by quicker means, and says whether it did. */
export async function writeTree(
  folder: string,
  { folders, files }: Manifest,
  fill: Fill,
  copy?: (file: ReleasedFile, to: string) => Promise<boolean>,
): Promise<void> {
  for (const path of ["", ...folders]) fs.mkdirSync(join(folder, path));
  for (const file of files) {
    const path = join(folder, file.path);
    if (file.mode !== "link" && (await copy?.(file, path))) continue;
    const replacement = { mode: file.mode, mtime: Date.parse(file.modified), isWritable: true, replaces: undefined };
    await replaceLocal(path, replacement, (write) =>
      file.mode === "link" ? write(Buffer.from(file.target ?? ""), 0) : fill(file, write),
    );
  }
}

/** The paths of what a flush or a chmod applies to, which links are not. */
export function pathsIn(folder: string, { folders, files }: Manifest): { folders: string[]; files: string[] } {
  return {
    folders: ["", ...folders].map((path) => join(folder, path)),
    files: files.filter(({ mode }) => mode !== "link").map(({ path }) => join(folder, path)),
  };
}

interface Paths {
  folders: readonly string[];
  files: readonly string[];
}

function inheritAccess({ folders, files }: Paths, { mode }: fs.Stats, isWritable: boolean): void {
  const allowed = mode & (isWritable ? 0o755 : 0o555);
  for (const file of files) fs.chmodSync(file, (allowed | 0o400) & (fs.statSync(file).mode & 0o100 ? 0o777 : 0o666));
  // Whoever may write to the point must be able to take the folder away again. A drop box's users may not.
  const ofFolders = mode & (mode & 0o1000 ? 0o755 : 0o777);
  for (const folder of folders) fs.chmodSync(folder, (fs.statSync(folder).mode & 0o2000) | 0o700 | ofFolders);
}

/** Users are the file's group, and guests are all others. With no definition, the point's own folder or the umask decides. */
export function setAccess(
  { folders, files }: Paths,
  access: readonly AccessRight[] | fs.Stats | undefined,
  isWritable = false,
): void {
  if (access && "mode" in access) {
    inheritAccess({ folders, files }, access, isWritable);
    return;
  }
  const bits = (right: AccessRight, mask: number): number => (access?.includes(right) ? mask : 0);
  const read = access ? 0o500 | bits("UserRead", 0o050) | bits("GuestRead", 0o005) : 0o555;
  const write = isWritable ? 0o200 | bits("UserWrite", 0o020) | bits("GuestWrite", 0o002) : 0;
  for (const file of files) {
    const { mode } = fs.statSync(file);
    fs.chmodSync(file, (read & (access ? (mode & 0o100 ? 0o555 : 0o444) : mode)) | write);
  }
  // The set-group bit stays, since it is how a point hands its group down.
  for (const folder of access ? folders : [])
    fs.chmodSync(folder, (fs.statSync(folder).mode & 0o2000) | 0o700 | read | write);
}

function openUp(folder: string): void {
  if (!look(folder)?.isDirectory()) return;
  quietly(() => fs.chmodSync(folder, 0o700));
  for (const name of fs.readdirSync(folder)) openUp(join(folder, name));
}

/** Also what an installer has made read-only. Links are removed, not followed. */
export function removeFolder(folder: string): void {
  try {
    fs.rmSync(folder, { recursive: true, force: true });
  } catch {
    openUp(folder);
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
