import { basename } from "node:path";
import { explainErrors, invalidArgument } from "../base/errors.js";
import { Task, type TaskOptions } from "../base/task.js";
import { nodeFileSystem as fs } from "../disk/node/node-file-system.js";
import { type ParsedDefinition, parseDefinition, requireValid } from "./definition/parse.js";
import { unquote } from "./definition/section.js";
import { formatFile, formatInventory, formatSection } from "./definition/write.js";
import { ScannedFile } from "./detection/scanned-file.js";
import type { FileRule, FileTest, Rule } from "./model/model.js";

/** Every inventory pass reads this much of each such file again. */
const MAX_DIGEST_BYTES = 16 * 1024 * 1024;

export interface StarterOptions extends TaskOptions {
  name: string;
  version?: string;
  publisher?: string;
  comment?: string;
  /** The command lines of the programs Install and Uninstall. */
  install: string;
  uninstall?: string;
  platforms?: readonly string[];
  /** Paths of files as they are once installed. The rule asks for all of them. */
  detect?: readonly string[];
}

export interface Starter extends ParsedDefinition {
  text: string;
}

/** No Date or Time: installers and time zones change those. */
async function testsFor(path: string, file: ScannedFile, task: Task): Promise<FileTest[]> {
  if (!file.stats.isFile()) throw invalidArgument(`${path} is not a file.`, "Name files that the package installs.");
  const size: FileTest = { kind: "size", bytes: file.stats.size };
  const length = Math.min(file.stats.size, MAX_DIGEST_BYTES);
  if (length === 0) return [size];
  const digest = await file.digest(0, length, task);
  if (!digest) throw invalidArgument(`${path} shrank while it was read.`, "Run the command again.");
  return [
    size,
    { kind: "checksum", offset: 0, length, value: digest.sum },
    { kind: "crc", offset: 0, length, value: digest.xmodem },
  ];
}

async function inventorySections(paths: readonly string[], task: Task): Promise<string[]> {
  const files: FileRule[] = [];
  for (const path of new Set(paths)) {
    const fileName = basename(path);
    if (unquote(fileName.trim()) !== fileName || fileName.includes("\\")) {
      throw invalidArgument(`A definition cannot hold the file name "${fileName}".`, "Choose another file.");
    }
    const tests = await explainErrors(() => {
      const target = fs.lstat(path)?.isSymbolicLink() ? fs.realpath(path) : path;
      return ScannedFile.use(fs, target, (file) => testsFor(path, file, task));
    });
    files.push({ section: `File ${files.length + 1}`, fileName, collect: false, tests });
  }
  const operands = files.map(({ section }): Rule => ({ kind: "file", section }));
  return files.length === 0 ? [] : formatInventory({ enabled: true, rule: { kind: "and", operands }, files });
}

/** `vss package init`: the text of a 2.0 definition whose programs run unattended, and how it reads back. */
export async function initPackage(options: StarterOptions): Promise<Starter> {
  if (options.name.trim() === "") throw invalidArgument("The package needs a name.");
  if (options.install.trim() === "") throw invalidArgument("The package needs a command line that installs it.");
  const commands = Object.entries({ Install: options.install, Uninstall: options.uninstall });
  const programs = commands.filter(([, commandLine]) => commandLine?.trim());
  const text = formatFile([
    formatSection("Package Definition", [
      ["Name", options.name],
      ["Version", options.version],
      ["Publisher", options.publisher],
      ["Comment", options.comment],
      ["Programs", programs.map(([name]) => name).join(", ")],
    ]),
    ...programs.map(([name, commandLine]) =>
      formatSection(name, [
        ["Name", name],
        ["CommandLine", commandLine],
        ["CanRunWhen", "AnyUserStatus"],
        ["UserInputRequired", false],
        ["SupportedClients", options.platforms?.join(", ") || undefined],
      ]),
    ),
    ...(await inventorySections(options.detect ?? [], new Task(options))),
  ]);
  const parsed = parseDefinition(text);
  requireValid(parsed);
  return { text, ...parsed };
}
