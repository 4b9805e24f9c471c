// A launcher is a small script that starts a program item from its share.
import { dirname, join } from "node:path";
import { unlessMissing } from "../../../base/errors.js";
import { foldName } from "../../../base/text.js";
import type { ExternalFolder } from "../../../disk/extended-file-system.js";
import { createFileWithMode, ensureFolderWithMode } from "../../../disk/extended-operations.js";
import { readFile } from "../../../disk/file-operations.js";
import type { ProgramItem } from "../../../packages/model/model.js";
import type { Manifest } from "../../format/manifest.js";
import { folderName } from "../../point/point-folder.js";
import { plainFolder } from "../../point/untrusted-files.js";
import type { JobRecord } from "../state/state.js";

type Launcher = JobRecord["launchers"][number];

/** The command line around the first word that names a file of the package. */
interface LocalCommand {
  before: string;
  name: string;
  after: string;
}

function localCopy({ commandLine, runLocalCopyIfPresent }: ProgramItem, { files }: Manifest): LocalCommand | undefined {
  for (const { 0: word, index } of runLocalCopyIfPresent ? commandLine.matchAll(/"[^"]*"|'[^']*'|[^\s;&|]+/g) : []) {
    const path = foldName(
      word
        .replace(/^["']|["']$/g, "")
        .replaceAll("\\", "/")
        .replace(/^\.\//, ""),
    );
    const name = files
      .find((file) => [path, `${path}.exe`].includes(foldName(file.path)))
      ?.path.split("/")
      .at(-1);
    if (name) return { before: commandLine.slice(0, index), name, after: commandLine.slice(index + word.length) };
  }
  return undefined;
}

function shellScript(commandLine: string, folders: readonly string[], local: LocalCommand | undefined): string {
  const quote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
  const withArguments = (line: string): string => `${line.replace(/[\s;]+$/, "")} "$@"`;
  const locally = local && [
    `if found=$(command -v -- ${quote(local.name)}) && [ -f "$found" ] && ! [ "$found" -ef "$0" ]; then`,
    `  ${withArguments(`${local.before}"$found"${local.after}`)}`,
    "  exit",
    "fi",
  ];
  const enter = `${folders.map((folder) => `cd ${quote(folder)} 2>/dev/null`).join(" || ")} || { echo "The share cannot be reached." >&2; exit 1; }`;
  return ["#!/bin/sh", ...(locally ?? []), enter, 'PATH="$PWD:$PATH"', withArguments(commandLine), ""].join("\n");
}

function batchFile(commandLine: string, folders: readonly string[], local: LocalCommand | undefined): string {
  const quote = (text: string): string => `"${text.replaceAll("%", "%%")}"`;
  const locally = local && [
    `for %%P in (${quote(local.name)}) do set "FOUND=%%~$PATH:P"`,
    "if not defined FOUND goto shared",
    `${local.before}"%FOUND%"${local.after} %*`,
    "exit /b",
    ":shared",
  ];
  const enter = `${folders.map((folder) => `pushd ${quote(folder)} 2>nul`).join(" || ")} || exit /b 1`;
  return ["@echo off", "setlocal", "chcp 65001 >nul", ...(locally ?? []), enter, `${commandLine} %*`, ""].join("\r\n");
}

/** Each runs in the first of `folders` that it can reach. */
export function launchersFor(
  share: string,
  items: readonly ProgramItem[],
  manifest: Manifest,
  folders: readonly string[],
): Launcher[] {
  const [format, extension] = process.platform === "win32" ? [batchFile, ".cmd"] : [shellScript, ".sh"];
  const taken = new Set<string>();
  return items.map((item, index) => {
    let stem = [...item.description].slice(0, 50).join("");
    while (taken.has(foldName(stem))) stem += ` ${index + 1}`;
    taken.add(foldName(stem));
    return {
      share,
      name: folderName(stem + extension),
      text: format(item.commandLine, folders, localCopy(item, manifest)),
    };
  });
}

/** Makes the folder hold exactly the launchers of these jobs. Of two jobs for one share, the later one counts. */
export function writeLaunchers(folder: ExternalFolder, records: readonly JobRecord[]): void {
  const { fs } = folder;
  const namesIn = (path: string): string[] => fs.list(path).map(({ name }) => name);
  const inOrder = records.toSorted((a, b) => a.offer.serial - b.offer.serial);
  const shares = new Map(inOrder.flatMap(({ launchers }) => (launchers[0] ? [[launchers[0].share, launchers]] : [])));
  for (const share of namesIn(folder.path)) {
    const names = shares.get(share)?.map(({ name }) => name);
    const unwanted = names ? namesIn(plainFolder(folder, share)).filter((name) => !names.includes(name)) : [""];
    for (const name of unwanted) fs.removeAll(join(folder.path, share, name));
  }
  for (const { share, name, text } of [...shares.values()].flat()) {
    const path = join(plainFolder(folder, share), name);
    if (unlessMissing(() => readFile(fs, path))?.toString() === text) continue;
    ensureFolderWithMode(fs, dirname(path), 0o755);
    fs.removeAll(path);
    createFileWithMode(fs, path, Buffer.from(text), 0o755);
  }
}
