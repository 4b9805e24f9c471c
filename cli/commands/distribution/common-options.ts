// What the distribution commands share.
import { Option } from "commander";
import type { Distributed, DistributionOptions } from "../../../vss/distribution/database/change-distribution.js";
import { defaultKeyFile } from "../../../vss/distribution/format/key-files.js";
import type { Invocation } from "../../invocation/invocation.js";
import { outcome } from "../../output/wording.js";

export interface ChangeFlags {
  comment?: string;
  dryRun?: boolean;
}

export function keyFile(cli: Invocation): string {
  return cli.path(defaultKeyFile(cli.terminal.env));
}

export function changeOptions(cli: Invocation, { comment, dryRun }: ChangeFlags): DistributionOptions {
  return { comment, dryRun, keyFile: keyFile(cli), ...cli.task };
}

/** For an option that takes `A,B`, and can be given several times. */
export function commaList(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(",")];
}

export const trust = (what = "public keys to trust, or files of them"): Option => new Option("--trust <key...>", what);
export const csv = (): Option => new Option("--csv", "print CSV, for a spreadsheet").conflicts("json");
export const codePage = (): Option =>
  new Option("--code-page <name>", "for a definition that is not in Unicode (default: windows-1252)");

/** A key is passed on as it is, and a file's name is made absolute. */
export function keysOrFiles(cli: Invocation, written: readonly string[]): string[] {
  return written.map((one) => (one.trim().startsWith("ed25519:") || one === "" ? one : cli.path(one)));
}

export async function printChange(
  cli: Invocation,
  result: Distributed<object>,
  flags: ChangeFlags,
  what: string,
): Promise<void> {
  const lines = result.points.flatMap(({ point, status }) => {
    if (status === "remote") return [`${point} is remote: send it \`vss release bundle FILE --for ${point}\`.`];
    return status === "updated" ? [`Updated the point ${point}`] : [];
  });
  const isCatchingUp = result.change === null && !flags.dryRun && lines.length > 0;
  await cli.print(result, () => (isCatchingUp ? lines : [...lines, outcome(result.change, flags, what)]));
  for (const { point, error } of result.points) {
    if (error !== null)
      cli.fail(`${point} was not updated. ${error}`, "The change stands. `vss point update` catches the point up.");
  }
}

/** A spreadsheet would take text that starts like a formula for one, also after a semicolon that it splits at. */
function csvCell(value: string | number | null): string {
  if (typeof value !== "string") return `${value ?? ""}`;
  const text = value.replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function writeCsv(cli: Invocation, rows: ReadonlyArray<ReadonlyArray<string | number | null>>): Promise<void> {
  const text = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
  // Excel reads anything but ASCII rightly only after a byte-order mark.
  return cli.write(/[^\0-~]/.test(text) ? `\uFEFF${text}` : text);
}
