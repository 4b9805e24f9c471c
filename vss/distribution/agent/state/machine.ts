// What the agent finds out about its own machine.
import { execFileSync } from "node:child_process";
import os from "node:os";
import { explain, messageOf } from "../../../base/errors.js";
import type { TaskOptions } from "../../../base/task.js";
import { linesOf } from "../../../base/text.js";
import type { ExtendedFileSystem, ExternalFolder } from "../../../disk/extended-file-system.js";
import { exists } from "../../../disk/file-operations.js";
import { parseDefinition } from "../../../packages/definition/parse.js";
import { scanFor } from "../../../packages/detection/scan.js";
import { architectureOf, currentMachine } from "../../../packages/model/platforms.js";
import { loginName } from "../../../repository/database/database.js";
import type { JobList } from "../../format/job-list.js";
import type { Collected, Report } from "../../format/report.js";
import { readMaybeDenied } from "../../point/untrusted-files.js";

const MAX_COLLECTED_FILES = 100;

export type Hardware = Pick<
  Report,
  "system" | "systemVersion" | "architecture" | "cpu" | "cpus" | "memory" | "freeDisk"
>;

/** The free disk is that of the state folder. */
export function hardwareOf(stateFolder: ExternalFolder): Hardware {
  const { system, architecture, version = "" } = currentMachine();
  const cpus = os.cpus();
  return {
    system,
    systemVersion: version,
    architecture: architectureOf(architecture) ?? architecture,
    cpu: cpus[0]?.model.trim() ?? "",
    cpus: cpus.length,
    memory: os.totalmem(),
    freeDisk: Math.min(stateFolder.fs.freeSpace(stateFolder.path), Number.MAX_SAFE_INTEGER),
  };
}

export function bootTime(): number {
  return Date.now() - os.uptime() * 1000;
}

/** Undefined if the system cannot say. Windows knows only the groups of the account that is asking. */
export function groupsOf(user: string): string[] | undefined {
  const ask = (command: string, args: string[]): string =>
    execFileSync(command, args, {
      encoding: "utf8",
      timeout: 30_000,
      stdio: ["ignore", "pipe", "ignore"],
      windowsHide: true,
    });
  try {
    if (process.platform !== "win32") return ask("id", ["-Gn", "--", user]).trim().split(/\s+/);
    if (user !== loginName()) return undefined;
    const lines = linesOf(ask(`${process.env.SystemRoot}\\System32\\whoami.exe`, ["/groups", "/fo", "csv", "/nh"]));
    return lines.flatMap((line) => /^"(?:[^"]*\\)?([^"]+)"/.exec(line)?.[1] ?? []);
  } catch {
    return undefined;
  }
}

/** Where software is usually installed. */
function usualRoots(fs: ExtendedFileSystem): string[] {
  const { ProgramFiles, "ProgramFiles(x86)": older } = process.env;
  const roots = process.platform === "win32" ? [ProgramFiles, older] : ["/opt", "/usr/local", "/Applications"];
  return roots.flatMap((root) => (root && exists(fs, root) ? [root] : []));
}

/** The agent's own copies of packages do not count as installed. */
export async function detectPackages(
  { detection }: JobList,
  stateFolder: ExternalFolder,
  options: TaskOptions & { roots?: readonly string[] },
): Promise<{ packages: Report["packages"]; collect: string[] }> {
  const { fs } = stateFolder;
  const wanted = detection.flatMap(({ name, version, rules }) => {
    const { inventory } = parseDefinition(rules).definition;
    return inventory ? [{ name, version, inventory }] : [];
  });
  const roots = (wanted.length === 0 ? [] : (options.roots ?? usualRoots(fs))).filter((root) => {
    const isThere = fs.stat(root)?.isFolder;
    if (!isThere) options.onWarning?.(`${root} is not a folder, so no package is found there.`);
    return isThere;
  });
  if (roots.length === 0) return { packages: [], collect: [] };
  const scan = await scanFor(
    wanted.map(({ inventory }) => inventory),
    roots,
    { ...options, externalFs: fs, except: [stateFolder.path] },
  );
  const results = wanted.map(({ name, version, inventory }) => ({ name, version, ...scan.detect(inventory) }));
  return {
    packages: results.filter(({ detected }) => detected).map(({ name, version }) => ({ name, version })),
    collect: [...new Set(results.flatMap(({ collect }) => collect))],
  };
}

/** A file that does not fit in what is left of the limit is passed over whole. */
export function collectFiles(
  fs: ExtendedFileSystem,
  paths: readonly string[],
  limit: number,
  warn: (message: string) => void,
): Collected {
  const files: Collected["files"] = [];
  let left = limit;
  if (paths.length > MAX_COLLECTED_FILES) warn(`Only ${MAX_COLLECTED_FILES} of ${paths.length} files are collected.`);
  for (const path of paths.slice(0, MAX_COLLECTED_FILES)) {
    try {
      const bytes = readMaybeDenied(fs, path, left);
      left -= bytes.length;
      files.push({ path, base64: bytes.toString("base64") });
    } catch (error) {
      warn(`A file is not collected. ${messageOf(explain(error))}`);
    }
  }
  return { format: 1, files };
}
