// SourceSafe checks files in one by one. This puts back together what a person did in one go.
import type { Task } from "../../../base/task.js";
import { foldName } from "../../../base/text.js";
import { labelsProject, targetOf } from "./log-versions.js";
import { originOf, type SourceName, type Survey } from "./survey.js";
import { type Step, stepsOf } from "./timeline.js";

/** The longest pause inside one change. Having no comment says less than having the same one. */
const PAUSE_MS = { commented: 5 * 60_000, bare: 60_000 };

interface Group {
  index: number;
  steps: Step[];
  time: number;
  /** What its steps were about. Nothing happens to one item twice in a change, so every version has its own. */
  subjects: Set<SourceName>;
}

class Grouping {
  readonly changes: Step[][] = [];
  private readonly open = new Map<string, Group>();
  /** For each item, the last change that read or wrote it. A step may join an earlier change, but never pass that. */
  private readonly lastGroupOf = new Map<SourceName, number>();

  constructor(private readonly survey: Survey) {}

  add(step: Step): void {
    const lead = step.at(-1);
    if (!lead) return;
    const comment = step.find(({ entry }) => entry?.comment)?.entry?.comment ?? "";
    const key = `${foldName(lead.entry?.user ?? "")}\0${comment}`;
    const subject = targetOf(lead)?.physical ?? lead.item.physical;
    const origin = step[0]?.entry?.action.type === "check-in" ? undefined : originOf(this.survey, subject)?.origin;
    const items = [subject, origin ?? subject, ...step.map(({ item }) => item.physical)];
    const isLabel = lead.entry?.action.type === "label";
    const open = isLabel ? undefined : this.open.get(key);
    const fits =
      open &&
      Math.abs(lead.time - open.time) <= (comment ? PAUSE_MS.commented : PAUSE_MS.bare) &&
      !open.subjects.has(subject) &&
      items.every((item) => (this.lastGroupOf.get(item) ?? 0) <= open.index);
    const group = fits ? open : this.start(lead.time);
    group.steps.push(step);
    group.time = lead.time;
    group.subjects.add(subject);
    for (const item of items) this.lastGroupOf.set(item, group.index);
    if (!isLabel) this.open.set(key, group);
    // Nothing that came after a label may slip in before it.
    if (step.some(labelsProject)) this.open.clear();
  }

  private start(time: number): Group {
    const steps: Step[] = [];
    return { index: this.changes.push(steps) - 1, steps, time, subjects: new Set() };
  }
}

/** The whole history, oldest change first. */
export async function changesOf(survey: Survey, task: Task): Promise<Step[][]> {
  const grouping = new Grouping(survey);
  task.begin("Ordering", 0);
  for (const step of stepsOf(survey)) {
    grouping.add(step);
    await task.step();
  }
  return grouping.changes;
}
