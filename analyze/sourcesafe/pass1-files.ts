import type { Task } from "../../vss/base/task.js";
import { plural } from "../../vss/base/text.js";
import {
  type FileItem,
  losesData,
  type Physical,
  parsePhysical,
  type SourceSafeDatabase,
} from "../../vss/interop/sourcesafe/index.js";
import { type Found, found, fromProblem } from "./findings.js";
import type { Survey } from "./survey.js";

export interface VersionCounts {
  /** Rebuilt from the data file and the deltas. A version before a branch point counts once, in the file it came from. */
  versions: number;
  bytes: number;
  versionsLost: number;
  /** Archived, or never kept. */
  versionsAbsent: number;
}

export interface FirstPass {
  survey: Survey;
  findings: Found[];
  counts: VersionCounts;
}

function* checkFolder({ data }: SourceSafeDatabase): Generator<Found> {
  for (const name of data.strays)
    yield found("stray-file", undefined, `${name} in the data folder is not SourceSafe's.`);
  for (const name of data.withoutLog) {
    yield found("data-without-log", parsePhysical(name.slice(0, 8)), `The data file ${name} has no log.`);
  }
}

async function rebuildVersions(file: FileItem, { survey, findings, counts }: FirstPass, task: Task): Promise<void> {
  let absent = 0;
  for (const step of survey.database.readVersions(file, { followBranch: false })) {
    if (step.kind === "problem") findings.push(fromProblem(step.problem));
    else if (step.kind === "content") {
      counts.versions++;
      counts.bytes += step.bytes.length;
    } else if (step.reason === "damaged") counts.versionsLost++;
    else absent++;
    await task.step(0);
  }
  counts.versionsAbsent += absent;
  if (absent > 0) {
    const message = `The database lacks ${plural(absent, "older version")}, archived or not kept.`;
    findings.push(found("versions-absent", file.physical, message));
  }
}

async function checkItem(physical: Physical, pass: FirstPass, task: Task): Promise<void> {
  const { database, items, damaged } = pass.survey;
  const { item, problems } = database.readItem(physical);
  for (const problem of problems) pass.findings.push(fromProblem(problem));
  if (problems.some(losesData)) damaged.add(physical);
  if (!item) return;
  if (database.data.files.has(`${physical}.a`) && database.data.files.has(`${physical}.b`)) {
    const message = `There are both .a and .b data files. The header names .${item.dataLetter}.`;
    pass.findings.push(found("leftover-data", physical, message));
  }
  items.set(physical, item.kind === "file" ? { ...item, history: item.history.slice(0, 1) } : item);
  if (item.kind === "file") await rebuildVersions(item, pass, task);
}

/** Pass 1: every file under data/, every record and CRC, and every version rebuilt. */
export async function checkFiles(database: SourceSafeDatabase, task: Task): Promise<FirstPass> {
  const pass: FirstPass = {
    survey: { database, items: new Map(), damaged: new Set() },
    findings: [...database.problems.map(fromProblem), ...checkFolder(database)],
    counts: { versions: 0, bytes: 0, versionsLost: 0, versionsAbsent: 0 },
  };
  task.begin("Checking files", database.data.logs.length);
  for (const physical of database.data.logs) {
    await checkItem(physical, pass, task);
    await task.step();
  }
  return pass;
}
