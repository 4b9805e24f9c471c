// All that an import will do, worked out from the source alone.
import { VssError } from "../../../base/errors.js";
import type { Task } from "../../../base/task.js";
import { plural } from "../../../base/text.js";
import { losesData } from "../../sourcesafe/format/problems.js";
import type { Severity, SourceSafeDatabase } from "../../sourcesafe/index.js";
import { changesOf } from "./changes.js";
import { FinalTree } from "./final-tree.js";
import { destroyersIn } from "./orphans.js";
import { type Survey, surveySource } from "./survey.js";
import type { Step } from "./timeline.js";

export interface ImportProblem {
  /** As `vss analyze` has it for the source. */
  code: string;
  /** A critical problem or an error stops an import that is no salvage. */
  severity: Severity;
  /** The item's physical name and path in the source. */
  physical: string | null;
  path: string | null;
  message: string;
}

export interface LostContent {
  physical: string;
  path: string;
  /** Null when the file's log is lost, so that nobody can tell which versions it had. */
  versions: number[] | null;
}

export interface Plan {
  survey: Survey;
  tree: FinalTree;
  changes: Step[][];
  problems: ImportProblem[];
  lost: LostContent[];
}

/** Damage in what was destroyed on purpose costs nothing. Where a branch needs it, the branch reports it again. */
function problemsOf(survey: Survey, tree: FinalTree): ImportProblem[] {
  const destroyers = destroyersIn(survey);
  const ofItems = [...survey.problems].flatMap(([item, problems]) => {
    const isWanted = tree.pathOf(item) !== undefined || !(survey.items.has(item) || destroyers.has(item));
    return isWanted ? problems : [];
  });
  const distinct = new Map<string, ImportProblem>();
  for (const { code, severity, physical, message } of [...survey.source.problems, ...ofItems, ...tree.problems]) {
    const path = (physical && tree.pathOf(physical)) ?? null;
    distinct.set(`${physical} ${message}`, { code: `ms-${code}`, severity, physical: physical ?? null, path, message });
  }
  return [...distinct.values()];
}

function lostContent(survey: Survey, tree: FinalTree): LostContent[] {
  const whole = [...tree.lostFiles.keys()].map((physical) => ({ physical, versions: null }));
  const partly = [...survey.versions].map(([physical, found]) => ({
    physical,
    versions: found.filter(({ content }) => content === "damaged").map(({ version }) => version),
  }));
  return [...whole, ...partly.filter(({ versions }) => versions.length > 0)].flatMap(({ physical, versions }) => {
    const path = tree.pathOf(physical);
    return path === undefined ? [] : [{ physical, path, versions }];
  });
}

export function describeProblem({ path, physical, message }: ImportProblem): string {
  const item = path && physical ? `${path} (${physical})` : physical;
  return item ? `${item}: ${message}` : message;
}

function refuseDamage(folder: string, problems: ImportProblem[], lost: LostContent[]): void {
  const grave = problems.filter(losesData);
  if (grave.length === 0) return;
  const heading = `${folder} is damaged, so nothing was imported. It has ${plural(grave.length, "problem")}:`;
  throw new VssError("SOURCE_DAMAGED", [heading, ...grave.map(describeProblem)].join("\n"), {
    item: folder,
    hint: "Bring those files back from a backup, or give --salvage to import everything that can be proved.",
    data: { problems: grave, lost },
  });
}

export async function planImport(source: SourceSafeDatabase, salvage: boolean, task: Task): Promise<Plan> {
  const survey = await surveySource(source, task);
  const tree = new FinalTree(survey);
  const [problems, lost] = [problemsOf(survey, tree), lostContent(survey, tree)];
  if (!salvage) refuseDamage(source.folder, problems, lost);
  return { survey, tree, problems, lost, changes: await changesOf(survey, task) };
}
