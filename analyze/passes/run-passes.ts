import type { Task } from "../../vss/base/task.js";
import type { Location } from "../../vss/repository/database/locate-database.js";
import type { Physical } from "../../vss/store/format/physical.js";
import { type Finding, publish, type RawFinding } from "./findings.js";
import { checkFiles, type Extent } from "./pass1-files.js";
import { checkTree } from "./pass2-tree.js";
import { checkLinks } from "./pass3-links.js";
import { checkSystem, systemFiles } from "./pass4-system.js";
import { type Baseline, newestBaseline, pathFinder, type Survey } from "./survey.js";

export interface Examination {
  survey: Survey;
  found: RawFinding[];
  pathOf(item: Physical): string | undefined;
}

const LATER_PASSES = [
  ["Pass 2: projects", checkTree],
  ["Pass 3: shares and branches", checkLinks],
  ["Pass 4: users and system files", checkSystem],
] as const;

/** The four passes, as of one change. It takes no lock and writes nothing. */
export async function examine(
  location: Location,
  task: Task,
  { baseline = newestBaseline(location.disk), ...extent }: Extent & { baseline?: Baseline } = {},
): Promise<Examination> {
  const { survey, found } = await checkFiles(location, baseline, task, extent);
  await survey.baseline.snapshot.files.ahead.loadFiles(systemFiles(survey), task);
  for (const [phase, check] of LATER_PASSES) {
    task.begin(phase, 1);
    for (const one of check(survey)) found.push(one);
    await task.step();
  }
  survey.baseline.snapshot.files.ahead.release();
  return { survey, found, pathOf: pathFinder((item) => survey.items.get(item)?.history) };
}

export function findingsOf({ found, pathOf }: Examination): Finding[] {
  return found.map((one) => publish(one, one.physical && pathOf(one.physical)));
}
