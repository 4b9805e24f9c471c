import { resolve } from "node:path";
import { DamageError, explainErrors, invalidArgument } from "../vss/base/errors.js";
import { Task, type TaskOptions } from "../vss/base/task.js";
import { shellWord } from "../vss/base/text.js";
import { pathIn } from "../vss/disk/disk.js";
import { explainDiskErrors } from "../vss/disk/network/unreachable.js";
import { nodeFileSystem } from "../vss/disk/node/node-file-system.js";
import { type Location, locateDatabase, microsoftDatabase } from "../vss/repository/database/locate-database.js";
import { BACKUP } from "../vss/store/format/layout.js";
import { databasePath, openDatabase } from "../vss/workspace/open-database.js";
import type { Finding } from "./passes/findings.js";
import { type AnalyzeReport, remainingErrors } from "./passes/report.js";
import { type Examination, examine, findingsOf } from "./passes/run-passes.js";
import { writeReportFiles } from "./repair/report-files.js";
import type { Maintained, MaintainOptions } from "./repair/run-modes.js";

export interface AnalyzeOptions extends MaintainOptions, TaskOptions {
  /** First make or refresh a whole backup in this folder. */
  copyTo?: string;
  /** As in Microsoft's tool, a promise not to lock. Only the writing modes lock at all, so it refuses those. */
  noLock?: boolean;
  /** For a Microsoft database: the code page of its names. The default is to detect it. */
  encoding?: string;
}

function isWriting({ fix, compress, deleteUnused, deleteBackup, undo }: AnalyzeOptions): boolean {
  return Boolean(fix || compress || deleteUnused || deleteBackup || undo);
}

function checkOptions(options: AnalyzeOptions): void {
  const { fix, from = [], acceptLoss, undo, compress, deleteUnused, noLock } = options;
  if (!fix && (from.length > 0 || acceptLoss))
    throw invalidArgument(`${acceptLoss ? "--accept-loss" : "--from"} goes with --fix.`);
  if (undo && (fix || compress || deleteUnused))
    throw invalidArgument("--undo cannot go with a mode that it would have to undo.");
  if (noLock && isWriting(options)) {
    throw invalidArgument(
      "--no-lock (-X) cannot go with a mode that writes, such as --fix (-F): those need the writer lock.",
    );
  }
}

/** All that any round found. What the last one no longer finds has been repaired. */
function allFindings(examinations: readonly Examination[]): Finding[] {
  const rounds = examinations.map((examination) => {
    const findings = findingsOf(examination);
    const keys = examination.found.map(({ code, physical, other, file, message }) =>
      [code, physical, other, file, file || physical ? "" : message].join(" "),
    );
    return findings.map((finding, at) => ({ finding, key: keys[at] }));
  });
  const last = rounds.pop() ?? [];
  const remaining = new Set(last.map(({ key }) => key));
  const repaired = new Map(
    rounds
      .flat()
      .reverse()
      .filter(({ key }) => !remaining.has(key))
      .map(({ key, finding }) => [key, { ...finding, repaired: true }]),
  );
  return [...[...repaired.values()].reverse(), ...last.map(({ finding }) => finding)].sort((a, b) => a.pass - b.pass);
}

/** `named` is the database, unless the working folder named it. The advice must not act on another. */
function nextCommand(
  findings: readonly Finding[],
  options: AnalyzeOptions,
  named: string | undefined,
  originals: string | undefined,
): string | null {
  const command = (...words: string[]): string =>
    ["vss", "analyze", ...(named ? [named] : []), ...words].map(shellWord).join(" ");
  const remaining = findings.filter(({ repaired }) => !repaired);
  const from = (options.from ?? []).flatMap((path) => ["--from", path]);
  if (!(options.fix && !options.dryRun) && remaining.some(({ severity }) => severity !== "note")) {
    return command("--fix", ...from, ...(options.acceptLoss ? ["--accept-loss"] : []));
  }
  if (remainingErrors(findings) > 0) {
    if (options.acceptLoss) return "recover from a backup, as docs/archive.md describes";
    const donor = `${from.length > 0 ? "another" : "a"} backup, archive or working folder`;
    return `${command("--fix", "--from", "PATH")}, with ${donor}. If there is none: ${command("--fix", ...from, "--accept-loss")}`;
  }
  if (remaining.some(({ code }) => code === "leftover")) return command("--delete-unused");
  if (!originals) return null;
  return `${command("--delete-backup", ...(options.backup ? ["--backup", originals] : []))}, once you no longer want --undo`;
}

/** Gives the line for the report, or the error if damage in the database kept the backup from being made. */
async function copyTo({ files }: Location, dir: string, options: AnalyzeOptions): Promise<string | DamageError> {
  if (options.dryRun) return `Backed up to ${dir}.`;
  try {
    const { backup } = await import("../vss/archive/backup.js");
    const { folder, change } = await backup(await openDatabase(files.iniFile, options), dir, options);
    return `Backed up to ${folder}, as of change ${change}.`;
  } catch (error) {
    if (error instanceof DamageError && error.item !== resolve(options.cwd ?? ".", dir)) return error;
    throw error;
  }
}

/** A backup that damage stopped is tried again once that is repaired. It never goes missing without an error or exit status. */
async function finishCopy(
  location: Location,
  first: DamageError,
  errors: number,
  options: AnalyzeOptions,
): Promise<string> {
  const again = errors === 0 && options.fix ? await copyTo(location, options.copyTo ?? "", options) : first;
  if (typeof again === "string") return again;
  if (errors === 0) throw again;
  return `Did not back up to ${options.copyTo}, because the database is damaged. An earlier backup there is untouched.`;
}

async function analyzeOurs(
  location: Location,
  options: AnalyzeOptions,
  began: number,
  isNamed: boolean,
): Promise<AnalyzeReport> {
  const task = new Task(options);
  const copied = options.copyTo === undefined ? undefined : await copyTo(location, options.copyTo, options);
  const { examinations, actions, bytesFreed, originals }: Maintained = isWriting(options)
    ? await (await import("./repair/run-modes.js")).maintain(location, options, task, began)
    : { examinations: [await examine(location, task)], actions: [], bytesFreed: 0, originals: undefined };
  const last = examinations.at(-1) ?? (await examine(location, task));
  const findings = allFindings(options.undo ? [last] : examinations);
  const errors = remainingErrors(findings);
  if (copied instanceof DamageError) actions.push(await finishCopy(location, copied, errors, options));
  else if (copied) actions.unshift(copied);
  const report: AnalyzeReport = {
    database: location.files.root,
    format: "vss",
    time: new Date(began).toISOString(),
    change: Number.isFinite(last.survey.baseline.last) ? last.survey.baseline.last : null,
    counts: last.survey.counts,
    findings,
    errors,
    actions,
    bytesFreed,
    dryRun: options.dryRun === true,
    next: nextCommand(findings, options, isNamed ? location.files.root : undefined, originals),
  };
  const folders = new Set([pathIn(location.disk, BACKUP), ...(originals ? [originals] : [])]);
  if (!options.dryRun) await writeReportFiles(location.disk, [...folders], report, last, task);
  return report;
}

async function analyzeMicrosoft(folder: string, options: AnalyzeOptions, began: number): Promise<AnalyzeReport> {
  if (isWriting(options) || options.copyTo !== undefined) throw microsoftDatabase(folder);
  const { analyzeSourceSafe } = await import("./sourcesafe/index.js");
  const { findings, counts } = await analyzeSourceSafe(folder, options);
  const errors = remainingErrors(findings);
  const next = `vss import ${shellWord(folder)} --db NEW_FOLDER${findings.some(({ severity }) => severity === "critical") ? " --salvage" : ""}`;
  const time = new Date(began).toISOString();
  return {
    database: folder,
    format: "microsoft",
    time,
    change: null,
    counts,
    findings,
    errors,
    actions: [],
    bytesFreed: 0,
    dryRun: false,
    next,
  };
}

/**
 * Checks a database in four passes, and with the writing modes repairs or shrinks it. `path` is its folder or its
 * srcsafe.ini; without one, the working folder names it. A Microsoft SourceSafe database is checked and never written to.
 */
export function analyze(path?: string, options: AnalyzeOptions = {}): Promise<AnalyzeReport> {
  return explainErrors(() => {
    checkOptions(options);
    const began = (options.now ?? Date.now)();
    const location = locateDatabase(options.fs ?? nodeFileSystem, databasePath(path, options));
    return location.format === "microsoft"
      ? analyzeMicrosoft(location.files.root, options, began)
      : explainDiskErrors(location.disk, () => analyzeOurs(location, options, began, path !== undefined));
  });
}
