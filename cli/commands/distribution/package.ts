import { type Command, Option } from "commander";
import { VssError } from "../../../vss/base/errors.js";
import { checkEncoding, plural } from "../../../vss/base/text.js";
import { exists } from "../../../vss/disk/file-operations.js";
import { replaceFile } from "../../../vss/disk/network/replace-file.js";
import { nodeFileSystem } from "../../../vss/disk/node/node-file-system.js";
import {
  checkPackage,
  convertPackage,
  type Detection,
  detectPackage,
  formatStatusMif,
  initPackage,
  type Problem,
  type ReadOptions,
  type StarterOptions,
  type StatusMif,
} from "../../../vss/packages/index.js";
import type { Invocation } from "../../invocation/invocation.js";
import { collect, type Define, examples } from "../../invocation/options.js";
import { table } from "../../output/wording.js";
import { codePage } from "./common-options.js";

const force = (): Option => new Option("--force", "replace the file if it is there");

function reading({ codePage }: ReadOptions): ReadOptions {
  checkEncoding(codePage);
  return { codePage };
}

async function save(cli: Invocation, file: string, text: string, mayReplace: boolean | undefined): Promise<string> {
  const path = cli.path(file);
  if (exists(nodeFileSystem, path) && !mayReplace && !cli.flags.yes)
    throw new VssError("EXISTS", `${file} exists already.`, { item: path, hint: "Give --force to replace it." });
  await replaceFile(nodeFileSystem, path, Buffer.from(text));
  return path;
}

function problemLines(file: string, problems: readonly Problem[]): string[] {
  return problems.map(({ line, severity, message }) => `${file}:${line}: ${severity}: ${message}`);
}

function detectionLines({ detected, files }: Detection): string[] {
  const rows = files.flatMap(({ section, fileName, matches }) =>
    (matches.length > 0 ? matches : ["(no match)"]).map((match) => [section, fileName, match]),
  );
  return [...table(rows), detected ? "Detected." : "Not detected."];
}

function defineCheck(command: Command, cli: Invocation): void {
  command
    .description("list every problem in a definition, with its line")
    .argument("<file>")
    .addOption(codePage())
    .action(async (file: string, flags: ReadOptions) => {
      const result = checkPackage(cli.path(file), reading(flags));
      const { name, version, programs, problems, valid } = result;
      const counts = ["error", "warning"].map((kind) =>
        plural(problems.filter(({ severity }) => severity === kind).length, kind),
      );
      const summary = `${[name || file, version].filter(Boolean).join(" ")}: ${plural(programs.length, "program")}, ${counts.join(", ")}.`;
      await cli.print(result, () => [...problemLines(file, problems), summary]);
      cli.found(!valid);
    });
}

function defineInit(command: Command, cli: Invocation): void {
  command
    .description("write a starter definition")
    .argument("<file>", "a name that ends in .sms or .pdf")
    .requiredOption("--name <name>", "the package's name")
    .requiredOption("--install <command>", "the command line that installs it")
    .option("--uninstall <command>", "the command line that removes it")
    .option("--version <version>", "the default is the label that it is released from")
    .option("--publisher <name>", "who makes it")
    .option("--comment <text>", "what it is")
    .option("--platform <name>", "such as Linux or 'Windows (x64)'; can be repeated (default: all)", collect)
    .option("--detect <path...>", "installed files to compute the detection rule from")
    .addOption(force())
    .action(async (file: string, flags: StarterOptions & { platform?: string[]; force?: boolean }) => {
      const detect = flags.detect?.map((path) => cli.path(path));
      const { text, problems } = await initPackage({ ...flags, platforms: flags.platform, detect, ...cli.task });
      const path = await save(cli, file, text, flags.force);
      if (!/\.(sms|pdf)$/i.test(file))
        cli.warn("A release finds the definition only if its name ends in .sms or .pdf.");
      await cli.print({ file: path, problems }, () => [...problemLines(file, problems), `Wrote ${file}`]);
    });
}

function defineConvert(command: Command, cli: Invocation): void {
  command
    .description("write a definition in format 2.0, for Configuration Manager")
    .argument("<file>")
    .option("--output <file>", "the file to write (default: standard output)")
    .addOption(force())
    .addOption(codePage())
    .action(async (file: string, flags: ReadOptions & { output?: string; force?: boolean }) => {
      // Here it names the new definition, and not a file to add the messages to.
      cli.flags.output = undefined;
      const { text, losses, problems } = convertPackage(cli.path(file), reading(flags));
      const path = flags.output === undefined ? null : await save(cli, flags.output, text, flags.force);
      for (const loss of losses) cli.warn(loss);
      if (path === null && !cli.flags.json && !cli.isOnScreen) return cli.write(text);
      await cli.print({ file: path, text, losses, problems }, () =>
        path ? [`Wrote ${flags.output}`] : text.trimEnd().split("\r\n"),
      );
    });
}

function defineDetect(command: Command, cli: Invocation): void {
  command
    .description("evaluate a definition's detection rule")
    .argument("<file>")
    .requiredOption("--root <dir...>", "the folders to search")
    .addOption(codePage())
    .action(async (file: string, flags: ReadOptions & { root: string[] }) => {
      const roots = flags.root.map((root) => cli.path(root));
      const result = await detectPackage(cli.path(file), roots, { ...reading(flags), ...cli.task });
      for (const { path, reason } of result.unreadable) cli.warn(`${path} could not be read (${reason}).`);
      await cli.print(result, () => detectionLines(result));
    });
}

function defineMif(command: Command, cli: Invocation): void {
  const status = new Option("--status <status>", "the result").choices(["success", "failed"]).makeOptionMandatory();
  const exact = status.parseArg;
  command
    .description("write a status MIF, from an install script")
    .argument("<file>", 'such as "$VSS_MIF_DIR/setup.mif"')
    .addOption(status.argParser((value, earlier) => exact?.(value.toLowerCase(), earlier)))
    .option("--description <text>", "what happened", "")
    .option("--product <name>", "for a definition with a MIFName")
    .option("--version <version>", "for a definition with a MIFVersion")
    .option("--manufacturer <name>", "for a definition with a MIFPublisher")
    .option("--serial-number <text>", "the product's serial number")
    .action(async (file: string, flags: StatusMif) => {
      const path = await save(cli, file, formatStatusMif(flags), true);
      await cli.print({ file: path, status: flags.status }, () => [`Wrote ${file}`]);
    });
}

export const define: Define = (command, cli) => {
  command.addHelpText(
    "after",
    examples(
      "vss package init app.sms --name App --version 1.0 --install 'sh install.sh' --detect /opt/app/app.bin",
      "vss package check app.sms",
      "vss package detect app.sms --root /opt",
      "vss package convert old.pdf --output new.sms",
      `vss package mif "$VSS_MIF_DIR/app.mif" --status failed --description 'No licence'`,
    ),
  );
  defineCheck(command.command("check"), cli);
  defineInit(command.command("init"), cli);
  defineConvert(command.command("convert"), cli);
  defineDetect(command.command("detect"), cli);
  defineMif(command.command("mif"), cli);
};
