// Options that several commands share, so that each is spelled and explained once.
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Invocation } from "./invocation.js";

/** What a command's file exports: it adds its arguments, options, examples and action. */
export type Define = (command: Command, cli: Invocation, buildProgram: ProgramBuilder) => void;

/** For a command that tells of the others: the program, with the named commands in full. */
type ProgramBuilder = (isWanted: (name: string) => boolean) => Promise<Command>;

export function globalOptions(): Option[] {
  return [
    new Option("--db <dir>", "the database (default: SSDIR, else the working folder's)"),
    new Option("--user <name>", "who you are (default: SSUSER, else the login name)"),
    new Option("--json", "print one JSON value"),
    new Option("--yes", "answer yes to any question"),
    new Option("--no-input", "never ask anything"),
    new Option("--quiet", "print only warnings and errors"),
    new Option("--output <file>", "append the output to a file"),
    // These two exist for the classic switches. A password belongs in SSPWD, where other users cannot see it.
    new Option("--output-errors").hideHelp(),
    new Option("--login-password <password>").hideHelp(),
  ].map((option) => option.helpGroup("Common options:"));
}

export const recursive = (): Option => new Option("-R, --recursive", "also the projects below");
export const comment = (): Option => new Option("-m, --comment <text>", "why, for the history");
export const dryRun = (): Option => new Option("--dry-run", "show what would happen, and change nothing");
export const writable = (): Option => new Option("--writable", "leave the files writable");
export const at = (what = "the version"): Option =>
  new Option("--at <version>", `${what}: 3, label:NAME, change:42 or date:2026-12-20T15:00`);
export const into = (what = "the folder for a project's contents"): Option => new Option("--into <dir>", what);
export const time = (): Option =>
  new Option("--time <which>", "the time to give each file").choices(["modification", "checkin", "current"]);

export function wholeNumber(written: string): number {
  if (!/^\d{1,15}$/.test(written)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(written);
}

/** For an option that can be given several times. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}
