// Reads a git repository with git itself, as a check on the export.
import { execFileSync, spawnSync } from "node:child_process";
import { expect } from "vitest";

const PERSON = ["-c", "user.name=Tester", "-c", "user.email=tester@example.com"];

export function git(folder: string, ...args: string[]) {
  return execFileSync("git", [...PERSON, ...args], { cwd: folder, encoding: "utf8", maxBuffer: 1 << 28 }).trimEnd();
}

export const gitLines = (folder: string, ...args: string[]) =>
  git(folder, ...args)
    .split("\n")
    .filter(Boolean);

/** A commit's files in the form of `readTree`: Latin-1 text by path, and a link as `-> target`. */
export function gitFiles(folder: string, commit: string) {
  const entries = git(folder, "ls-tree", "-r", "-z", commit).split("\0").filter(Boolean);
  const input = entries.map((entry) => `${entry.split(/[ \t]/)[2]}\n`).join("");
  const bytes = execFileSync("git", ["cat-file", "--batch"], { cwd: folder, input, maxBuffer: 1 << 28 });
  const files: Record<string, string> = {};
  let at = 0;
  for (const entry of entries) {
    const start = bytes.indexOf("\n", at) + 1;
    const end = start + Number(bytes.toString("latin1", at, start).split(" ")[2]);
    const text = bytes.toString("latin1", start, end);
    files[entry.slice(entry.indexOf("\t") + 1)] = entry.startsWith("120000") ? `-> ${text}` : text;
    at = end + 1;
  }
  return files;
}

/** No error and no warning. */
export function expectSound(folder: string) {
  const { status, stdout, stderr } = spawnSync("git", ["fsck", "--strict", "--no-dangling"], {
    cwd: folder,
    encoding: "utf8",
  });
  expect(`${stdout}${stderr}`.replace(/^notice: .*\n/gm, "")).toBe("");
  expect(status).toBe(0);
}

/** Git holds no empty folder. */
export function withoutFolders(tree: Record<string, string>) {
  return Object.fromEntries(Object.entries(tree).filter(([path]) => !path.endsWith("/")));
}
