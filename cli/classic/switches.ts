// The syntax of Microsoft's ss.exe, analyze.exe, ssarc.exe and ssrestor.exe, turned into our long options.

import { resolve } from "node:path";
import type { Command } from "commander";
import { invalidArgument, limitExceeded } from "../../vss/base/errors.js";
import { decodeText } from "../../vss/base/text.js";
import { nodeFileSystem } from "../../vss/disk/node/node-file-system.js";
import { classicRange } from "./version-switch.js";

const SS_COMMANDS =
  `about add branch checkin checkout cloak comment cp create decloak delete deploy destroy difference directory
  filetype findinfiles get help history label links locate merge move password paths physical pin project properties purge recover
  rename rollback share status undocheckout unpin view whoami workfold`.split(/\s+/);
const OUR_NAMES: Record<string, string> = { difference: "diff", directory: "dir" };

/** Any case will do, and for a command that ss.exe has, any prefix that is unique among those. */
export function commandNamed(written: string, known: readonly string[]): string {
  const name = written.toLowerCase();
  if (known.includes(name)) return name;
  const [match, ...others] = SS_COMMANDS.filter((command) => command.startsWith(name));
  if (match === undefined) return written;
  if (others.length > 0)
    throw invalidArgument(`${written} could be ${[match, ...others].join(" or ")}.`, "Write more of the name.");
  if (match === "deploy")
    throw invalidArgument("vss has no Deploy command.", "`vss release` puts a labelled project on a server.");
  return OUR_NAMES[match] ?? match;
}

interface Translation {
  command: string;
  cwd: string;
  /** Whether the command has the long option. */
  has(option: string): boolean;
  hasWildcard: boolean;
  /** Arguments that a switch stands for, which go after the others. */
  operands: string[];
}

/** Gives the long options for a switch, or undefined if it means nothing to this command. */
type Meaning = (value: string, translation: Translation) => string[] | undefined;
type Switch = [pattern: RegExp, meaning: Meaning];

const always =
  (...options: string[]): Meaning =>
  () =>
    options;
const valued =
  (option: string): Meaning =>
  (value) => [`${option}=${value}`];
/** The first of these options that the command has. */
const oneOf =
  (...options: string[]): Meaning =>
  (_value, { has }) => {
    const found = options.find(has);
    return found === undefined ? undefined : [found];
  };
/** Scripts give some switches to every command, and ss.exe passes over them where they have nothing to do. */
const whereItApplies =
  (option: string, ...others: string[]): Meaning =>
  (value, { has }) => {
    const found = [option, ...others].find((one) => has(one.split("=")[0] ?? one));
    return found === undefined ? [] : [found.endsWith("=") ? found + value : found];
  };
const onlyFor =
  (commands: Record<string, string[] | Meaning>): Meaning =>
  (value, translation) => {
    const meaning = commands[translation.command];
    return typeof meaning === "function" ? meaning(value, translation) : meaning;
  };

/** Room for the longest comment in any encoding. */
const MOST_COMMENT_BYTES = 256 << 10;

const commentFromFile: Meaning = (file, translation) => {
  const path = resolve(translation.cwd, file);
  const bytes = nodeFileSystem.readStart(path, MOST_COMMENT_BYTES + 1);
  if (bytes.length > MOST_COMMENT_BYTES) throw limitExceeded(`The comment in ${path}`, "64 KiB");
  const text = decodeText(bytes).text.split("\x1a")[0] ?? "";
  return whereItApplies("--comment=")(text.replace(/\r\n?/g, "\n").trimEnd(), translation);
};

const logIn: Meaning = (value) => {
  const [user = "", ...password] = value.split(",");
  return [`--user=${user}`, ...(password.length > 0 ? [`--login-password=${password.join(",")}`] : [])];
};

const versions: Meaning = (value, { command, has }) => {
  const { newer, older } = classicRange(value);
  const given = (option: string, at: string | undefined): string[] => (at === undefined ? [] : [`${option}=${at}`]);
  if (command === "history") return [...given("--at", newer), ...given("--since", older)];
  if (command === "diff" && older !== undefined) return [...given("--at", older), ...given("--against", newer)];
  const option = ["--at", "--through"].find(has);
  return option && older === undefined ? given(option, newer) : undefined;
};

const labelName: Meaning = (name, { command, operands }) => {
  if (command === "history" && name === "") return ["--labels"];
  if (command !== "label") return undefined;
  operands.push(name);
  return [];
};

/** Without the option a project is taken whole anyway, but a wildcard would silently stay at the top. */
const recursion: Meaning = (_value, { command, has, hasWildcard }) => {
  if (has("--recursive")) return ["--recursive"];
  if (!hasWildcard) return [];
  throw invalidArgument(
    `vss ${command} cannot match a wildcard in the projects below, as -R asks.`,
    "Run it for each project. `vss locate` finds the files.",
  );
};

const EVERYWHERE: Switch[] = [
  [/^(?:\?|H)$/i, always("--help")],
  [/^Y(.+)$/is, logIn],
  [/^I-Y$/i, always("--yes", "--no-input")],
  [/^I-N?$/i, always("--no-input")],
  [/^O[@&]?-$/i, always("--quiet")],
  [/^O[@&](.+)$/is, (file) => [`--output=${file}`, "--output-errors"]],
  [/^O(.+)$/is, valued("--output")],
  [/^(?:I|O|NL)$/i, always()],
];

const COMMENTS: Switch[] = [
  [/^C[-?]?$/i, always()],
  [/^C@(.+)$/is, commentFromFile],
  [/^C(.+)$/is, whereItApplies("--comment=")],
];

const SS: Switch[] = [
  ...COMMENTS,
  [/^R$/i, recursion],
  [/^[RWK]-$/i, always()],
  [/^V(.+)$/is, versions],
  [
    /^GL(.+)$/is,
    (folder, translation) =>
      translation.command === "merge" ? undefined : whereItApplies("--into=")(folder, translation),
  ],
  [/^G-$/i, whereItApplies("--no-get")],
  [
    /^GWR$/i,
    (_value, { command }) =>
      ["get", "checkout"].includes(command) ? ["--force"] : command === "undocheckout" ? ["--yes"] : [],
  ],
  [
    /^GWS$/i,
    (_value, { command }) => (command === "get" ? ["--skip-edited"] : command === "undocheckout" ? ["--no-get"] : []),
  ],
  [/^GTC$/i, whereItApplies("--time=current")],
  [/^GTM$/i, whereItApplies("--time=modification")],
  [/^GTU$/i, whereItApplies("--time=checkin")],
  [/^W$/i, whereItApplies("--writable")],
  [/^K$/i, oneOf("--keep")],
  [/^L(.*)$/is, labelName],
  [/^U$/i, onlyFor({ status: ["--mine"] })],
  [/^U(.+)$/is, onlyFor({ history: valued("--by"), status: valued("--of"), undocheckout: valued("--of") })],
  [/^B$/i, oneOf("--brief", "--binary")],
  [/^B-$/i, onlyFor({ filetype: ["--text"], add: [] })],
  [/^D$/i, oneOf("--diffs", "--deleted")],
  [/^E$/i, onlyFor({ dir: ["--extended"], share: ["--branch"], history: [], status: [], properties: [] })],
  [/^F-$/i, oneOf("--no-files")],
  [/^F$/i, onlyFor({ dir: [], history: [] })],
  [/^P(.+)$/is, onlyFor({ share: valued("--name") })],
  [/^#(\d+)$/, onlyFor({ history: valued("--limit") })],
];

const ANALYZE: Switch[] = [
  [/^F$/i, always("--fix")],
  [/^C$/i, always("--compress")],
  [/^D$/i, always("--delete-unused")],
  [/^DB$/i, always("--delete-backup")],
  [/^B(.+)$/is, valued("--backup")],
  [/^V([1-4])$/i, valued("--verbosity")],
  [/^V$/i, always("--verbosity=4")],
  [/^X$/i, always("--no-lock")],
];

const ARCHIVE: Switch[] = [
  ...COMMENTS,
  [/^D$/i, oneOf("--delete")],
  [/^D-$/i, always()],
  [/^V(.+)$/is, versions],
  [/^X$/i, oneOf("--deleted-only")],
  [/^S(.+)$/is, valued("--db")],
  [/^P(.+)$/is, onlyFor({ restore: valued("--to") })],
  [/^L$/i, oneOf("--list")],
  [/^T$/i, oneOf("--test")],
];

const SWITCHES: Record<string, Switch[]> = { analyze: ANALYZE, archive: ARCHIVE, restore: ARCHIVE };

function translateSwitch(written: string, translation: Translation): string[] {
  for (const [pattern, meaning] of [...EVERYWHERE, ...(SWITCHES[translation.command] ?? SS)]) {
    const match = pattern.exec(written.slice(1));
    const options = match ? meaning(match[1] ?? "", translation) : undefined;
    if (options) return options;
    if (match) break;
  }
  throw invalidArgument(
    `${written} is not a switch of vss ${translation.command}.`,
    `See \`vss ${translation.command} --help\`. A name that starts with a dash goes after --.`,
  );
}

/** For arguments written as `file;3`. One version holds for a whole command, or two of one file for a diff. */
function versionOptions(numbered: ReadonlyArray<{ item: string; version: string }>, { has }: Translation): string[] {
  const [first, second, third] = numbered;
  if (!first) return [];
  if (has("--against") && second?.item === first.item && !third)
    return [`--at=${first.version}`, `--against=${second.version}`];
  if (numbered.every(({ version }) => version === first.version)) return [`--at=${first.version}`];
  throw invalidArgument("One command takes one version for all its files.", "Run it once for each version.");
}

function optionsOf(command: Command): Command["options"] {
  return [...command.options, ...command.commands.flatMap(optionsOf)];
}

/** Long options and their values, and everything after `--`, pass through untouched. */
export function translateSwitches(command: Command, args: readonly string[], cwd: string): string[] {
  const options = optionsOf(command);
  const has = (long: string): boolean => options.some((option) => option.long === long);
  const translation: Translation = {
    command: command.name(),
    cwd,
    has,
    hasWildcard: args.some((arg) => /^[^-]*[*?]/.test(arg) && !/\s/.test(arg)),
    operands: [],
  };
  const numbered: Array<{ item: string; version: string }> = [];
  const takesVersion = has("--at") && !args.some((arg) => /^(--at\b|-V)/i.test(arg));
  const result: string[] = [];
  let at = 0;
  for (; at < args.length && args[at] !== "--"; at++) {
    const arg = args[at] ?? "";
    const own = options.find(({ long, short }) => long === arg || short === arg);
    const [, item, version] = (takesVersion && /^(.+);(\d+)$/s.exec(arg)) || [];
    if (own?.required) result.push(arg, ...args.slice(at + 1, ++at + 1));
    else if (own || arg.startsWith("--") || (/^-m./s.test(arg) && has("--comment"))) result.push(arg);
    else if (/^-./s.test(arg)) result.push(...translateSwitch(arg, translation));
    else if (item && version) {
      if (!numbered.some((one) => one.item === item)) result.push(item);
      numbered.push({ item, version });
    } else if (arg !== "") result.push(arg);
  }
  result.push(...versionOptions(numbered, translation));
  const after = [...args.slice(at + 1), ...translation.operands];
  return after.length > 0 ? [...result, "--", ...after] : result;
}
